"""What exports say of a source study, and when it goes outdated. The earthquakes are synthetic."""

import math

import pytest
from obspy import read_events
from obspy.io.quakeml.core import _validate

from obspick.demo import ridge_earthquake as ridge
from obspick.domain.comparing import basis
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import no_progress
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.network.channel import Channel, Response, Reversal
from obspick.domain.network.station import Site, Station, StationList
from obspick.domain.preference import STUDY, Result
from obspick.domain.settings import Settings
from obspick.domain.solution import SURFACE, Solution, SolvedEvent
from obspick.domain.source.study import SourceSettings
from obspick.domain.time import DAY
from obspick.formats import cmtsolution
from obspick.formats.common.export_data import ExportData
from obspick.formats.quakeml import writer as quakeml
from obspick.formats.tables import events_csv
from tests.support.source_studies import ERRORS, TRUE_STUDY
from tests.teleseismic.surface.test_modes import rows_of

WARNING = "The fit is poor."
CATALOG_MW = Magnitude("Mww", 6.4, author="catalog")
CATALOG_MECHANISM = Mechanism(DoubleCouple(100, 80, 170), author="catalog")
STUDY_COLUMNS = ("moment_nm", "mw", "centroid_depth_km", "source_duration_s", "moment_error_factor")
NOW_NS = ridge.ORIGIN.time_ns


def studied(preferred=(Result.MAGNITUDE, Result.MECHANISM), outdated=(), magnitude=CATALOG_MW):
    event = Event(
        "large",
        NOW_NS,
        imported_origins=(ridge.ORIGIN,),
        imported_magnitudes=(magnitude,),
        imported_mechanisms=(CATALOG_MECHANISM,),
        source_study=TRUE_STUDY.replace(warnings=(WARNING,)),
    )
    event = event.choosing(Result.MAGNITUDE, magnitude.key).choosing(Result.MECHANISM, CATALOG_MECHANISM.key)
    for result in preferred:
        event = event.choosing(result, STUDY)
    return SolvedEvent(event, Solution(outdated=tuple((key, "stations") for key in outdated)))


def written(module, solved, path):
    """What the writer says."""
    problems = module.write(path, ExportData([solved], StationList(), None, Settings()), no_progress)
    return " ".join(map(str, problems))


def test_a_preferred_study_is_exported_with_its_warnings(tmp_path):
    solved, path = studied(outdated=[SURFACE]), tmp_path / "out"
    assert WARNING in solved.warnings and not solved.is_study_outdated
    assert not written(events_csv, solved, path)
    [row] = rows_of(path)
    assert all(row[name] for name in STUDY_COLUMNS) and row["mw"] == row["magnitude"]
    assert WARNING in row["warnings"] and row["mechanism_source"] == "obspick teleseismic"
    assert written(cmtsolution, solved, path) == f"large: {WARNING}" and "Mrr" in path.read_text()

    written(quakeml, solved, path)
    assert _validate(str(path))
    [event] = read_events(path, "quakeml")
    mw, mechanism = event.preferred_magnitude(), event.preferred_focal_mechanism()
    assert mw.mag_errors.uncertainty == pytest.approx(math.log10(ERRORS.moment_factor) / 1.5)
    assert mw.origin_id == mechanism.moment_tensor.derived_origin_id
    assert mw.resource_id == mechanism.moment_tensor.moment_magnitude_id
    assert all(WARNING in [comment.text for comment in each.comments] for each in (mw, mechanism))


@pytest.mark.parametrize(
    ("solved", "why"),
    [
        (studied(outdated=[STUDY]), "outdated"),
        (studied(preferred=[]), "is preferred"),
        (studied(preferred=[Result.MAGNITUDE]), "is preferred"),
        (studied(preferred=[Result.MECHANISM]), "is preferred"),
    ],
)
def test_a_study_is_not_mixed_with_another_solution(solved, why, tmp_path):
    path = tmp_path / "out"
    assert "left out" in written(events_csv, solved, path)
    [row] = rows_of(path)
    assert not any(row[name] for name in STUDY_COLUMNS)
    assert bool(row["dip_error_deg"]) == (row["mechanism_source"] != "catalog")
    assert (WARNING in row["warnings"]) == ({row["mechanism_source"], row["magnitude_source"]} != {"catalog"})
    assert why in written(cmtsolution, solved, path) and not path.read_text()
    written(quakeml, solved, path)
    [event] = read_events(path, "quakeml")
    assert event.preferred_magnitude().mag == pytest.approx(float(row["magnitude"]), abs=1e-3)
    assert event.preferred_focal_mechanism().creation_info.author == row["mechanism_source"]
    for each in (event.origins[-1], event.magnitudes[-1], event.focal_mechanisms[-1]):
        assert any("outdated" in comment.text for comment in each.comments) == (why == "outdated")


def test_a_magnitude_of_another_type_is_no_rival_to_the_moment():
    assert studied(preferred=[Result.MECHANISM], magnitude=Magnitude("mb", 5.6)).preferred_study


CHANNEL = Channel("BHZ", start_ns=NOW_NS - DAY, response=Response(1e9, 1, "m/s"))
STATION = Station("FAR", "XX", 10, 20, channels=(CHANNEL,))
EARLIER = CHANNEL.replace(start_ns=NOW_NS - 9 * DAY, end_ns=NOW_NS - DAY, response=Response(5e8, 1, "m/s"))


@pytest.mark.parametrize(
    ("changes", "matters"),
    [
        ({"channels": (EARLIER, CHANNEL)}, False),
        ({"channels": (CHANNEL.replace(end_ns=NOW_NS + DAY),)}, False),
        ({"latitude": 11, "other_sites": (Site(10, 20, 0.0, NOW_NS - DAY, NOW_NS + DAY),)}, False),
        ({"reversals": (Reversal(NOW_NS + DAY),)}, False),
        ({"channels": (CHANNEL.replace(response=EARLIER.response),)}, True),
        ({"channels": (CHANNEL.replace(end_ns=NOW_NS),)}, True),
        ({"other_sites": (Site(11, 20, 0.0, NOW_NS - DAY, NOW_NS + DAY),)}, True),
        ({"reversals": (Reversal(NOW_NS - DAY),)}, True),
    ],
)
def test_only_a_stations_state_during_the_earthquake_outdates_its_results(changes, matters):
    def bases(station):
        common = ridge.ORIGIN, StationList([station]), [station.key], "", basis.VERSIONS
        return basis.waves_basis(studied().event, *common), basis.surface_records_basis(*common)

    for old, now in zip(bases(STATION), bases(STATION.replace(**changes)), strict=True):
        assert basis.changed_parts(old, now) == ["stations"] * matters


def test_a_corrected_gain_is_told_from_other_settings():
    old, now = SourceSettings(), SourceSettings().with_gain("XX.FAR", True, 2)
    assert basis.changed_parts(basis.study_basis((), old), basis.study_basis((), now)) == ["gains"]
