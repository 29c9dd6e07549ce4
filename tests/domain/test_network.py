import pytest

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import LocalFrame, centre_of, distance_azimuth
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import Station, StationList


def test_distance_matches_the_published_geodesic_from_flinders_peak_to_buninyong():
    distance_km, azimuth, _ = distance_azimuth(-37.95103342, 144.42486789, -37.65282114, 143.92649553)
    assert distance_km == pytest.approx(54.972271, abs=1e-5)
    assert azimuth == pytest.approx(306.86816, abs=1e-4)


def test_local_frame_spans_the_date_line():
    frame = LocalFrame(*centre_of([-20, -20], [179.9, -179.9]))
    east, north = frame.to_km([-20, -20], [179.9, -179.9])
    assert east == pytest.approx([-10.46, 10.46], abs=0.01)
    assert frame.to_degrees(east, north)[1] == pytest.approx([179.9, -179.9])


def test_loose_names_find_their_station_unless_ambiguous():
    stations = StationList(
        [
            Station("ab1", "XX", 1, 1, aliases=("OLD",)),
            Station("TWIN", "XX", 2, 2),
            Station("TWIN", "YY", 3, 3),
        ]
    )
    assert stations.find("", "AB1").key == stations.find("ZZ", "old").key == "XX.ab1"
    assert stations.find("YY", "TWIN").latitude == 3
    assert stations.find("", "TWIN") is None
    assert stations.find("ZZ", "ab1") is None


def test_a_hanging_model_starts_at_the_stations_and_takes_the_ratio():
    model = VelocityModel("m", (Layer(0, 5, 1), Layer(2, 6, 1)), vp_vs=2, hangs_from_seafloor=True)
    placed = model.placed([Station("A", "", 0, 0, -3000), Station("LAND", "", 0, 0, 100)])
    assert [(layer.top_km, layer.vs) for layer in placed.layers] == [(3, 2.5), (5, 3)]


def test_water_is_taken_off_the_rock():
    placed = VelocityModel("m", (Layer(0, 1.48, 0), Layer(4.5, 5, 3))).placed([])
    assert (placed.layers, placed.water_vp, placed.seafloor_km) == ((Layer(4.5, 5, 3),), 1.48, 4.5)


@pytest.mark.parametrize(
    ("layers", "reason"),
    [
        ((Layer(0, 1.5, 0),), "no rock"),
        ((Layer(0, 5000, 3000),), "km/s"),
        ((Layer(1, 5, 3), Layer(1, 6, 3)), "not below"),
        ((Layer(0, 5),), "needs a Vs"),
    ],
)
def test_unusable_models_say_why(layers, reason):
    with pytest.raises(ObspickError, match=reason):
        VelocityModel("m", layers).check()
