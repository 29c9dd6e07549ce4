"""Other locators' files as scripts and other programs leave them."""

import pytest

from obspick.formats.common.input_file import InputFile
from obspick.formats.registry.order import format_of
from tests.support.files import read_texts

STATION0 = "RESET TEST(40)={}\n\n  OBS1 236.00N 9530.00W-900\n\n  6.000  0.000\n\n 10.01100.2200. 1.80\nXYZ\n"


def nordic_header(minute, agency="XXX", seconds=29.2, place="  2.824 -95.555  2.4"):
    return f" 2020  1 1 00{minute:02d} {seconds:4.1f} L {place:20}  {agency}  8 0.2 1.5L{agency}".ljust(79) + "1\n"


def observation(station, error="GAU 0.1", minute=19):
    return f"{station} ? Z ? P ? 20200101 00{minute} 7.0 {error} -1 -1 -1"


def test_a_compact_nordic_catalog(read):
    lines = nordic_header(1), nordic_header(1, place=""), nordic_header(1, "ISC", 30.0), nordic_header(1, seconds=50)
    events = read("".join(lines) + nordic_header(9)).events
    assert [(len(e.imported_origins), len(e.imported_magnitudes)) for e in events] == [(2, 3), (1, 1), (1, 1)]


def test_nordic_comments_and_a_missing_blank_line(read):
    pick = " OBS1 SZ IP        0{:02d} 31.20\n"
    text = " # checked by hand\n" + nordic_header(1) + pick.format(1) + nordic_header(9) + pick.format(9)
    assert [len(event.picks) for event in read(text).events] == [1, 1]


@pytest.mark.parametrize("unknown", ["NaN", "nan", "None", "*****", "-999"])
def test_hypodd_without_a_magnitude_or_errors(read, unknown):
    heads = (f"{unknown} {unknown} {unknown} 0.0 1", "1.5 0.0 0.0 0.0 2")
    events = read("".join(f"# 2020 1 1 0 19 29.19 2.82 -95.55 2.4 {head}\nA 2.9 1.0 P\n" for head in heads)).events
    assert [(len(e.picks), len(e.imported_magnitudes)) for e in events] == [(1, 0), (1, 1)]
    assert events[0].imported_origins[0].covariance is None


@pytest.mark.parametrize("place", ["10 11.20140W10.60", "10 11.20 40 10.60", " 9S 1.20  4E 0.60"])
def test_a_summary_line_off_its_columns_gives_no_origin(read, place):
    picks = "OB01 XX  HHZ IP 02021 3 4 5 6 8.70        0.00   0\nOB01 XX  HHE     2021 3 4 5 6 0.00        9.92ES 0\n"
    contents = read(f"2021 3 4 5 617.00{place} 5.000.00\n{picks}{200001:72d}\n")
    [event] = contents.events
    assert (event.name, len(event.picks), event.imported_origins) == ("200001", 2, ())
    assert "off its columns" in str(contents.problems)


def test_a_hypoinverse_station_of_weight_zero_is_off(read):
    contents = read("".join(f"OB{w}   XX  HHZ {w} 2 36.0000s 95 30.0000e 100\n" for w in (0, 5)))
    assert [(s.is_off(0), s.latitude, s.longitude) for s in contents.stations] == [
        (True, -2.6, 95.5),
        (False, -2.6, 95.5),
    ]
    assert "switched off: XX.OB0" in str(contents.problems)


def test_a_crust_takes_its_datum_and_vp_vs_from_its_commands(tmp_path):
    commands = "POS 1.8\nCRE 1 'top.cre' 1.5 T\n"
    contents = read_texts(tmp_path, "Title\n 5.00 0.00\n 6.00 4.00\n", commands, names=("top.cre", "run.hyp"))
    [model] = contents.models
    assert ([layer.top_km for layer in model.layers], model.vp_vs) == ([-1.5, 2.5], 1.8)


def test_nonlinloc_quality_codes(read):
    [event] = read("\n".join(observation(f"S{code}", f"QUAL {code}") for code in (2, 4))).events
    assert [(p.quality, p.uncertainty_s, p.switched_off) for p in event.picks] == [(2, None, False), (4, None, True)]


def test_doubled_returns_part_no_events(read):
    lines = observation("A"), observation("B"), "", observation("A", minute=40), observation("B", minute=40)
    assert [len(event.picks) for event in read("\r\r\n".join(lines)).events] == [2, 2]


@pytest.mark.parametrize(("ratio", "vs"), [(1.7143, 3.5), (-1, 3.0)])
def test_locmeth_outranks_the_layers_vs(read, ratio, vs):
    contents = read(f"LAYER 0.0 6.0 0 3.0 0 2.7 0\nLOCMETH EDT_OT_WT 9999.0 4 -1 -1 {ratio} 6 -1.0 1\n")
    assert contents.models[0].placed(()).layers[0].vs == pytest.approx(vs, abs=1e-3)
    assert ("LOCMETH" in str(contents.problems)) == (ratio > 0)


def test_nonlinloc_statements_that_are_not_followed_are_named(read):
    contents = read("GTSRCE XX.A LATLON 1 2 0 -2\nLOCDELAY XX.A P 1 0.2\nLOCDELAY B P 1 0.1\nLOCEXCLUDE XX.A S\n")
    assert contents.stations[0].p_delay_s == 0.2
    assert "B P" in str(contents.problems) and "XX.A S" in str(contents.problems)


@pytest.mark.parametrize("depth_origin", [0.0, 1.0])
def test_station0_with_one_station_and_one_layer(read, depth_origin):
    contents = read(STATION0.format(depth_origin))
    assert (len(contents.stations), contents.models[0].vp_vs) == (1, 1.8)
    assert ("TEST(40)=1" in str(contents.problems)) == bool(depth_origin)


@pytest.mark.parametrize("head", [" " * 3200, "A1   XX  EHZ I U\n" * 150], ids=["blank", "like-hash"])
def test_a_binary_file_is_no_hash_file(path, head):
    path.write_text(head + "\0\1\0\0" * 500)
    assert "HASH" not in getattr(format_of(InputFile(path)), "title", "")


def test_a_deep_layer_may_touch_its_velocity(read):
    [model] = read(STATION0.format(0).replace("  0.000\n", "  0.000\n  8.165210.000\n")).models
    assert (model.layers[1].vp, model.layers[1].top_km) == (8.165, 210)
