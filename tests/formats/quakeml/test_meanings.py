"""Fields that change what a value means, and which picks belong."""

import re

import numpy as np
import obspy
import pytest
from obspy.io.quakeml.core import _validate

from obspick.domain.event import Event
from obspick.domain.origin import Covariance, Origin
from obspick.domain.time import HOUR, SECOND, format_time
from obspick.formats.quakeml.ellipsoid import horizontal_ellipse
from obspick.formats.quakeml.notes import ELLIPSOID_TAGS
from obspick.workbench.exchange.exporting import export_events
from obspick.workbench.exchange.importing import import_paths
from obspick.workbench.solution.solving import solve_events
from tests.support import network
from tests.support.edits import save_event
from tests.support.files import read_text, write_events
from tests.support.fuzzing import check_damage

DAY_NS = network.PICKED_NS + 24 * HOUR


def tags(**children):
    return "".join(f"<{name}>{value}</{name}>" for name, value in children.items())


def values(**children):
    return tags(**{name: tags(value=value) for name, value in children.items()})


def catalog(*parts):
    return (
        '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">'
        f'<eventParameters publicID="smi:t.t/c"><event publicID="smi:t.t/e">{"".join(parts)}</event>'
        "</eventParameters></q:quakeml>"
    )


def picks(version, late_s=0, time_extra=""):
    return "".join(
        f'<pick publicID="smi:t.t/{version}{p.id}"><time><value>{format_time(p.time_ns)}</value>{time_extra}</time>'
        f'<waveformID networkCode="XX" stationCode="{p.station}"/><phaseHint>{p.phase}</phaseHint></pick>'
        for p in network.picks(DAY_NS + late_s * SECOND)
    )


def origin(version, extra="", weights=(1,) * 12, depth_m=7000):
    arrivals = "".join(
        f'<arrival publicID="smi:t.t/a{version}{p.id}">'
        f"{tags(pickID=f'smi:t.t/{version}{p.id}', phase=p.phase, timeWeight=weight)}</arrival>"
        for p, weight in zip(network.picks(), weights, strict=False)
    )
    place = values(time=format_time(DAY_NS), latitude=2.6, longitude=-95.5, depth=depth_m)
    return f'<origin publicID="smi:t.t/{version}">{place}{arrivals}{extra}</origin>'


def preferring(version):
    return tags(preferredOriginID=f"smi:t.t/{version}")


FIRST = picks("a", late_s=1), origin("a", depth_m=9000)
REVISED = catalog(preferring("b"), *FIRST, picks("b"), origin("b"), picks("c"), origin("c", depth_m=8000))
TRUE_TIMES = sorted(pick.time_ns // 1000 for pick in network.picks(DAY_NS))


def used_times(event):
    return sorted(pick.time_ns // 1000 for pick in event.picks if not pick.switched_off)


def near(times_us):
    return pytest.approx(times_us, abs=1, rel=0)


def imported(bench, path, text):
    path.write_text(text)
    plan = import_paths(bench, [path])
    return bench.solved("e").event, " ".join(map(str, plan.problems))


def test_only_the_preferred_origins_picks_are_used_however_often_they_are_imported(bench, path):
    event, said = imported(bench, path, REVISED)
    assert (len(event.picks), used_times(event)) == (36, near(TRUE_TIMES))
    assert "not the preferred origin's" in said
    assert imported(bench, path, REVISED) == (event, said)


def test_a_revised_bulletin_supersedes_the_first_and_not_the_other_way(bench, path):
    imported(bench, path, catalog(*FIRST))
    event, said = imported(bench, path, REVISED)
    assert (used_times(event), event.imported_origins[0].depth_km) == (near(TRUE_TIMES), 7)
    assert "superseded" in said
    assert imported(bench, path, catalog(*FIRST))[0] == event


def test_an_analysts_flags_outlast_imports_and_exports(bench, path, tmp_path):
    event, _ = imported(bench, path, REVISED)
    spare, used = event.picks[0], event.picks[12]
    save_event(bench, event.with_pick(spare.replace(excluded=False, phase="Pg")).with_pick(used.replace(excluded=True)))
    edited = bench.solved("e").event
    assert imported(bench, path, REVISED)[0].picks == edited.picks
    solve_events(bench, ["e"])
    export_events(bench, tmp_path / "out.xml", "quakeml", ["e"])
    assert _validate(str(tmp_path / "out.xml"))
    [back] = read_text(path, (tmp_path / "out.xml").read_text()).events
    assert [(p.phase, p.excluded) for p in back.picks] == [(p.phase, p.excluded) for p in edited.picks]


def test_a_preferred_origin_without_arrivals_borrows_anothers_picks(path):
    contents = read_text(
        path, catalog(preferring("m"), origin("m", weights=()), picks("a", 1), picks("b"), origin("b"))
    )
    assert used_times(contents.events[0]) == near(TRUE_TIMES)
    assert "names no picks" in contents.problems[0].message


def test_copies_count_once_without_any_arrivals(path):
    assert used_times(read_text(path, catalog(picks("a"), picks("b"))).events[0]) == near(TRUE_TIMES)


def test_weights_become_qualities(path):
    [event] = read_text(path, catalog(picks("a"), origin("a", weights=(2, 1, 0.01, 0)))).events
    assert [(p.quality, p.excluded) for p in event.picks[:4]] == [(0, False), (2, False), (3, False), (None, True)]


def test_a_days_picks_in_one_event_wait_for_a_scan(path):
    contents = read_text(path, catalog(*(picks(f"v{number}", 40 * number) for number in range(20))))
    assert (contents.events, len(contents.attachments[0].picks)) == ((), 240)


def uncertainty(*ellipsoid, **others):
    axes = tags(confidenceEllipsoid=tags(**dict(zip(ELLIPSOID_TAGS, ellipsoid, strict=False))))
    return tags(originUncertainty=tags(confidenceLevel=90, **others) + axes)


@pytest.mark.parametrize(("rotation", "is_said"), [(87, False), (177, True)])
def test_the_minor_axis_is_y_unless_the_ellipse_shows_otherwise(path, rotation, is_said):
    ellipse = {"minHorizontalUncertainty": 9657, "maxHorizontalUncertainty": 10382}
    contents = read_text(path, catalog(origin("a", uncertainty(12174, 11268, 223, 184, 6, rotation, **ellipse), ())))
    covariance = contents.events[0].imported_origins[0].covariance
    assert horizontal_ellipse(covariance, 90)[:2] == pytest.approx((10390, 9660), abs=10)
    assert (covariance.depth_km, bool(contents.problems)) == (pytest.approx(0.6, abs=0.05), is_said)


@pytest.mark.parametrize("seed", range(4))
def test_our_ellipsoids_read_right_from_earlier_versions_and_without_their_notes(path, seed):
    root = np.random.default_rng(seed).normal(size=(3, 3))
    covariance = Covariance.from_matrix(root @ root.T)
    write_events(path, "quakeml", [Event("e", DAY_NS, imported_origins=(Origin(DAY_NS, 1, 2, 3, covariance),))])
    text = path.read_text()
    stripped = text.replace('"standard_axes":true', "")
    earlier = re.sub(r"(?<=<majorAxisRotation>)[^<]+", lambda angle: str((float(angle[0]) + 90) % 180), stripped)
    assert len({text, stripped, earlier}) == 3
    for version in (text, stripped, earlier):
        assert read_text(path, version).events[0].imported_origins[0].covariance == pytest.approx(covariance)


@pytest.mark.parametrize(
    "error", [tags(uncertainty=0.196), tags(lowerUncertainty=0.096, upperUncertainty=0.296)], ids=["one", "two"]
)
def test_an_uncertainty_is_scaled_from_its_confidence_level(path, error):
    [event] = read_text(path, catalog(picks("a", 0, error + tags(confidenceLevel=95)))).events
    assert event.picks[0].uncertainty_s == pytest.approx(0.1, abs=1e-4)


def amplitude(unit="m", extra=""):
    held = values(genericAmplitude=1e-7) + tags(type="AML", unit=unit, pickID="smi:t.t/aA1S")
    return f'<amplitude publicID="smi:t.t/amp">{held}{extra}</amplitude>'


def test_an_amplitude_takes_its_time_from_its_window_or_its_pick(path):
    window = tags(timeWindow=tags(begin=0, end=1, reference=format_time(DAY_NS)))
    contents = read_text(path, catalog(picks("a"), amplitude(extra=window), amplitude(), amplitude("m/s")))
    [event] = contents.events
    found = [(each.station, each.nanometres, each.time_ns) for each in event.amplitudes]
    assert found == [("A1", 100, DAY_NS), ("A1", 100, event.picks[1].time_ns)]
    assert "m/s" in contents.problems[0].message


NORMAL_TENSOR = tags(momentTensor=tags(tensor=values(Mrr=-1e17, Mtt=0, Mpp=1e17, Mrt=0, Mrp=0, Mtp=0)))
NORMAL_AXES = tags(principalAxes=tags(tAxis=values(azimuth=90, plunge=0), pAxis=values(azimuth=0, plunge=90)))
SECOND_PLANE = tags(nodalPlanes=tags(nodalPlane2=values(strike=180, dip=45, rake=-90)))


@pytest.mark.parametrize("given", [NORMAL_TENSOR, NORMAL_AXES, SECOND_PLANE], ids=["tensor", "axes", "plane"])
def test_a_mechanism_in_any_form(path, given):
    [mechanism] = read_text(path, catalog(*FIRST, tags(focalMechanism=given))).events[0].imported_mechanisms
    assert (round(mechanism.plane.strike) % 180, round(mechanism.plane.dip), round(mechanism.plane.rake)) == (
        0,
        45,
        -90,
    )


def test_rejected_magnitudes_and_station_corrections_are_said(path):
    rejected = tags(magnitude=values(mag=6) + tags(evaluationStatus="rejected"))
    text = catalog(*FIRST, rejected).replace("</timeWeight>", "</timeWeight>" + tags(timeCorrection=0.2))
    contents = read_text(path, text)
    assert not contents.events[0].imported_magnitudes
    assert re.search("station corrections.*rejected magnitudes", " ".join(map(str, contents.problems)))


@pytest.mark.filterwarnings("ignore")
def test_seiscomp_keeps_its_flags_its_lone_origins_and_its_loose_picks(path):
    path.write_text(catalog(picks("a", 600), picks("b"), origin("b")))
    obspy.read_events(str(path)).write(str(path), "SCML")
    text = re.sub(r"<timeUsed>\w+</timeUsed>", "", path.read_text())
    text = re.sub(r"(?s)<event .*</event>", "", text).replace("<weight>", tags(timeUsed="false") + "<weight>", 1)
    contents = read_text(path, text)
    assert [pick.excluded for pick in contents.events[0].picks] == [True] + [False] * 11
    assert len(contents.attachments[0].picks) == 12


def test_damage(bench, tmp_path):
    ellipsoid = uncertainty(3, 2, 1, 4, 5, 6, minHorizontalUncertainty=1, maxHorizontalUncertainty=2)
    mechanisms = tags(focalMechanism=NORMAL_TENSOR) + tags(focalMechanism=NORMAL_AXES)
    text = catalog(picks("a"), origin("a", ellipsoid, (1, 0.5)), amplitude(), mechanisms)
    check_damage("quakeml meanings", [text.encode()], bench, tmp_path)
