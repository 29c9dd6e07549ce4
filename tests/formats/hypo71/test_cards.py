from tests.support.files import read_texts


def test_station0_with_both_minute_formats_and_a_deep_station(tmp_path):
    contents = read_texts(
        tmp_path,
        "RESET TEST(02)=500.0\n\n  ABCD4315.66S17021.00E 210\n-NZ01x4318960S17030000W4523\n\n"
        "  5.5     0.0\n  8.0    30.0    N\n\n10.0 1100.2200. 1.70\nVUW\n",
    )
    places = [(s.code, round(s.latitude, 3), s.longitude, s.elevation_m) for s in contents.stations]
    assert places == [("ABCD", -43.261, 170.35, 210), ("NZ01x", -43.316, -170.5, -4523)]
    assert (contents.models[0].vp_vs, contents.models[0].layers[1].top_km) == (1.7, 30)
