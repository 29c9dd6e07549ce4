import random

import pytest

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.time import SECOND, format_time, parse_time
from obspick.formats.quakeml.ellipsoid import horizontal_ellipse
from tests.support.fuzzing import check_damage


def line(**texts):
    """Each text from the column in its name."""
    built = ""
    for name, text in texts.items():
        built = built.ljust(int(name[1:]) - 1) + text
    return built


def origin(clock, author, number):
    place = {"c1": f"2020/12/31 {clock}", "c25": " 0.33", "c37": "-20.5000", "c46": "-175.2500"}
    errors = {"c56": "  8.0", "c62": "  4.0", "c68": " 90", "c72": " 12.0", "c79": " 3.3"}
    return line(**place, **errors, c116="ke", c119=author, c129=f"{number:8}")


def phase(station, name, clock, flags="T__", amplitude="", number=1):
    return line(c1=station, c7="  1.00", c20=name, c29=clock, c74=flags, c84=amplitude, c100="mdi", c115=f"{number:8}")


ISF = "\n".join(
    [
        "DATA_TYPE BULLETIN IMS1.0:short",
        "Event      77 Tonga Islands",
        "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta Gap",
        origin("23:59:50.00", "ISC", 1),
        " (#PRIME)",
        " (#FAULT_PLANE Typ Strike   Dip    Rake  NP  NS Plane Author   )",
        " (#            BDC  25.00 80.00  -90.00               GCMT     )",
        " (+                203.00 10.00  -88.00                        )",
        origin("23:59:51.00", "NEIC", 2),
        "",
        "Magnitude  Err Nsta Author      OrigID",
        line(c1="mb", c7=" 4.9", c21="NEIC", c31="       2"),
        line(c1="mb", c7=" 4.5", c21="ISC", c31="       1"),
        line(c1="MS", c6="< 3.0", c21="ISC", c31="       1"),
        "",
        "Sta     Dist  EvAz Phase        Time      TRes  Azim AzRes   Slow   SRes Def   SNR       Amp   Per Qual",
        phase("AAA", "Pn", "23:59:58.25", number=5),
        phase("AAA", "Sn", "00:00:04.5"),
        phase("BBB", "P", "00:00:09", "___"),
        phase("AAA", "IAML", "00:00:06", "___", "    120.5"),
        phase("AAA", "", "00:00:30"),
        "",
        "Net      Chan F Low_F HighF AuthPhas    Date     eTime wTime eAzim wAzim  eSlow wSlow",
        line(c11="HHZ", c49=" 0.200", c116="       5"),
        "",
        "STOP",
    ]
)


@pytest.mark.parametrize("page", ["{}", "<html><body><pre>\n{}\n</pre></body></html>"])
def test_isf(read, page):
    contents = read(page.format(ISF.replace("77", '<a href="x?a=1">77</a>' if "html" in page else "77", 1)))
    [event] = contents.events
    prime = event.imported_origins[0]
    assert (event.name, prime.author, prime.latitude, prime.longitude) == ("77", "ISC", -20.5, -175.25)
    assert horizontal_ellipse(prime.covariance, 90) == pytest.approx((8000, 4000, 90))
    assert (prime.time_error_s, prime.covariance.depth_km) == pytest.approx((0.2, 2), abs=0.01)
    found = [(pick.phase, (pick.time_ns - prime.time_ns) / SECOND, pick.excluded) for pick in event.picks[:3]]
    assert found == [("Pn", 8.25, False), ("Sn", 14.5, False), ("P", 19, True)]
    assert (event.picks[0].channel, event.picks[0].uncertainty_s, event.picks[0].polarity) == ("HHZ", 0.2, "down")
    assert ([m.value for m in event.imported_magnitudes], event.amplitudes[0].nanometres) == ([4.5, 4.9], 120.5)
    assert [(m.plane, m.author) for m in event.imported_mechanisms] == [(DoubleCouple(25, 80, -90), "GCMT")]
    assert len(contents.problems) == 3


def test_isf_without_defining_phases_uses_them_all(read):
    assert not any(pick.excluded for pick in read(ISF.replace("T__", "___")).events[0].picks)


def ndk(plane, latitude=-9.5, longitude=-120.25):
    (nn, ne, nd), (_, ee, ed), (_, _, dd) = plane.tensor
    parts = "".join(f"{9 * part:7.3f}{0.01:6.3f}" for part in (dd, nn, ee, nd, -ed, -ne))
    return (
        f"PDEW 2020/01/02 03:04:60.0 {latitude:6.2f} {longitude:7.2f}  10.0 5.1 0.0 SOME RIDGE\n"
        "C202001020304A   B:  1    1  40 S:  1    1  50 M:  0    0   0 CMT: 1 TRIHD:  1.0\n"
        f"CENTROID:     -1.5 0.1{latitude:7.2f} 0.01{longitude:8.2f} 0.01  12.0  0.0 FIX  S-20200101000000\n"
        f"24{parts}\n"
        "V10   9.000  0  90   0.000  0   0  -9.000 90   0   9.000   0 45  -90 180 45  -90\n"
    )


def test_any_ndk_tensor_gives_its_double_couple(read):
    chance = random.Random(1)
    planes = [DoubleCouple(chance.uniform(0, 360), chance.uniform(0, 90), chance.uniform(-180, 180)) for _ in range(30)]
    places = [(round(chance.uniform(-89, 89), 2), round(chance.uniform(-179, 179), 2)) for _ in planes]
    events = read("".join(ndk(plane, *place) for plane, place in zip(planes, places, strict=True))).events
    for event, plane, place in zip(events, planes, places, strict=True):
        hypocentre, centroid = event.imported_origins
        assert event.imported_mechanisms[0].plane.kagan_angle_deg(plane) < 0.1
        assert [(m.type, round(m.value, 1)) for m in event.imported_magnitudes] == [("Mw", 5.9), ("mb", 5.1)]
        assert (hypocentre.latitude, hypocentre.longitude) == (centroid.latitude, centroid.longitude) == place
        assert (centroid.time_ns, centroid.depth_fixed) == (parse_time("2020-01-02T03:04:58.5"), True)


def test_a_short_ndk_event_costs_only_itself(read):
    whole = ndk(DoubleCouple(0, 45, -90))
    contents = read(whole + "".join(whole.splitlines(keepends=True)[:2]) + whole)
    assert (len(contents.events), contents.problems[0].message[:6]) == (2, "Line 6")


@pytest.mark.parametrize(("size", "n_magnitudes"), [("1e23", 1), ("0", 0)])
def test_a_tensor_without_a_double_couple_keeps_its_event(read, size, n_magnitudes):
    contents = read(
        " PDE 2020 01 01 00 00 00.00 2.8 -95.5 5.0 4.2 4.2 X\nevent name: shot\ntime shift: 0\n"
        f"latitude: 2.8\nlongitude: -95.5\ndepth: 5\nMrr: {size}\nMtt: {size}\nMpp: {size}\nMrt: 0\nMrp: 0\nMtp: 0\n"
    )
    [event] = contents.events
    assert (event.imported_mechanisms, len(event.imported_magnitudes), len(contents.problems)) == ((), n_magnitudes, 1)


def test_snuffler_phases_of_many_earthquakes_wait_for_a_scan(read):
    times = [format_time(1_600_000_000 * SECOND + n * 600 * SECOND, 3)[:-1].replace("T", " ") for n in range(3)]
    rows = [f"phase: {time} 0 XX.{code}..HHZ None None None P None False" for time in times for code in "AB"]
    contents = read("\n".join(["# Snuffler Markers File Version 0.2", *rows]))
    assert (contents.events, len(contents.attachments[0].picks)) == ((), 6)


def test_damage(bench, tmp_path):
    check_damage("bulletins", [ISF.encode(), 2 * ndk(DoubleCouple(10, 50, 30)).encode()], bench, tmp_path)
