import re

import numpy as np
import obspy
import pytest
from obspy.io.quakeml.core import _validate

from obspick.domain.geodesy import distance_azimuth
from obspick.domain.solution import Part
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.catalog.magnitude_fits import find_magnitude_fits
from obspick.workbench.solution.solving import solve_events
from tests.support.command_line import exported, obspick


def test_corinth_agrees_with_hypo71(real_data, tmp_path):
    files = (real_data("corinth-crl") / name for name in ("2010.01.20-08.10.27.phs", "stations.csv", "model.csv"))
    project = tmp_path / "p"
    assert obspick("new", project, *files) == 0
    assert obspick("magnitude", project, "--relation", "usgs-california", "--average", "magnitudes") == 0
    [row] = exported(project, "events-csv")
    assert (float(row["magnitude"]), row["magnitude_type"]) == (pytest.approx(2.40, abs=0.011), "Md")
    assert distance_azimuth(float(row["latitude"]), float(row["longitude"]), 38 + 24.21 / 60, 21 + 58.25 / 60)[0] < 1.45


def test_andorra_agrees_with_sourcespec_station_by_station(real_data, tmp_path):
    folder = real_data("andorra-mw")
    assert obspick("new", tmp_path / "p", folder / "inputs", *folder.glob("outputs/nll/all_loc/*020301*")) == 0
    assert (
        obspick("magnitude", tmp_path / "p")
        == obspick("export", tmp_path / "p", tmp_path / "q", "--format", "quakeml")
        == 0
    )
    assert _validate(str(tmp_path / "q"))
    [event] = obspy.read_events(str(tmp_path / "q"))
    ours = {(m.waveform_id.station_code, m.station_magnitude_type): m.mag for m in event.station_magnitudes}
    report = next(folder.glob("outputs/source/*/*.yaml")).read_text()
    for kind, theirs in (("Mw", "Mw"), ("ML", "Ml")):
        pattern = r"\.{}\.\w*\.HHH:.*? " + theirs + r":.*?value: ([\d.]+)"
        codes = ("CEST", "CORG", "CSOR", "GENF")
        reported = np.mean([float(re.search(pattern.format(c), report, re.S)[1]) for c in codes])
        documented = {"Mw": (3.72, 3.62), "ML": (3.62, 3.46)}[kind]
        assert (np.mean([ours[c, kind] for c in codes]), reported) == pytest.approx(documented, abs=0.015)


def own(solved, type):
    return next(magnitude.value for magnitude in solved.solution.magnitudes if magnitude.type == type)


def measured(bench):
    return list(solve_events(bench, bench.event_names(), parts=frozenset([Part.RECORDS])).values())


def test_corinth_with_default_settings(opened):
    foreshock, main_shock, later = measured(opened("corinth-crl"))
    assert (later.magnitudes[0].type, later.magnitudes[0].value) == ("ML", pytest.approx(2.63, abs=0.015))
    assert own(later, "Md") == pytest.approx(2.42, abs=0.015)
    sizes = [own(solved, type) for solved in (foreshock, main_shock) for type in ("ML", "Mw")]
    assert sizes == pytest.approx([1.56, 2.31, 2.26, 2.75], abs=0.03)


def test_corinths_main_shock_is_seen_although_the_project_lacks_it(opened):
    bench = opened("corinth-crl")
    bench.write(Step("Delete"), {(EVENT, bench.event_names()[1]): None})
    assert own(measured(bench)[0], "ML") == pytest.approx(1.65, abs=0.03)


def test_new_zealand_agrees_with_its_s_files_and_its_stations_can_be_corrected(opened):
    bench = opened("nz-alpine-seisan")
    pairs = [(own(solved, "ML"), solved.event.imported_magnitudes[0].value) for solved in measured(bench)]
    assert np.median([ours - theirs for ours, theirs in pairs if ours is not None]) == pytest.approx(0.01, abs=0.02)
    found = find_magnitude_fits(bench).corrections
    assert (found.scatter_before, found.scatter_after) == pytest.approx((0.41, 0.22), abs=0.01)
