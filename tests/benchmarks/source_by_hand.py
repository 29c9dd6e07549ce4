"""False alarms of suspect gains and of significant subevents, and Chile with nothing but the gains in SAC headers."""

import os
import tempfile
import warnings
from pathlib import Path

from obspy import read, read_inventory
from obspy.io.sac import SACTrace

from obspick.domain.errors import no_progress
from obspick.domain.source.study import SourceSettings, SourceStudy
from obspick.teleseismic.gains import suspect_gains
from obspick.teleseismic.inversion import point_sources, trial_depths_km
from obspick.teleseismic.structures import STRUCTURES
from obspick.teleseismic.subevents import lead_s, new_subevent, why_not_significant, with_subevents
from obspick.teleseismic.two_pass import compare, why_left_out
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.teleseismic import studies
from obspick.workbench.teleseismic.cautions import suspect_line
from tests.support.distant_earthquakes import distant_earthquake
from tests.support.real_data import REAL_DATA
from tests.support.table_rows import row

PARTS = ("CMTSOLUTION", "stations.xml", "waveforms.mseed")
SEEDS = range(20, 40)
"""The limit on a subevent's share of the misfit was chosen on the first twenty."""


def write_sac(data, folder):
    """With places, directions and SCALE, as a data centre writes them."""
    folder.mkdir()
    inventory = read_inventory(data / "stations.xml")
    for trace in read(data / "waveforms.mseed"):
        start = trace.stats.starttime
        known = inventory.get_channel_metadata(trace.id, start)
        sac = SACTrace.from_obspy_trace(trace)
        sac.stla, sac.stlo, sac.cmpaz, sac.cmpinc = (known[key] for key in ("latitude", "longitude", "azimuth", "dip"))
        sac.cmpinc += 90
        sac.scale = inventory.get_response(trace.id, start).instrument_sensitivity.value
        sac.write(str(folder / f"{trace.id}.sac"))


def inverted(folder, paths, settings):
    bench, _ = new_project(folder, paths)
    with bench:
        solved = studies.with_settings(bench.solved(bench.event_names()[0]), settings, {})
        prepared = studies.prepare(bench, solved)
    study = studies.invert(solved, prepared)
    comparison = studies.comparison_of(solved, prepared.waves, study)
    for suspect in suspect_gains(comparison, study.model):
        row(folder.name, suspect_line(suspect))
    return study


def real_earthquakes(scratch):
    chile, gibbs = REAL_DATA / "chile-2010", REAL_DATA / "charlie-gibbs-2015"
    full = inverted(scratch / "chile", [chile / part for part in PARTS], SourceSettings())
    write_sac(chile, scratch / "sac")
    bare = inverted(scratch / "chile-sac", [chile / "CMTSOLUTION", scratch / "sac"], SourceSettings())
    row(
        "Chile with gains alone, against full responses",
        f"{bare.model.plane.kagan_angle_deg(full.model.plane):.1f}°, "
        f"{bare.model.mean('depth_km') - full.model.mean('depth_km'):+.1f} km, "
        f"{bare.model.moment_nm / full.model.moment_nm:.2f} of the moment, "
        f"misfit {bare.misfit:.3f} for {full.misfit:.3f}",
    )
    inverted(scratch / "gibbs", [gibbs / part for part in PARTS], SourceSettings(STRUCTURES["transform"]))


def false_alarms():
    """Single sources in a wrong Earth, with stations whose gains scatter by 20%."""
    stations = suspects = significant = 0
    for seed in SEEDS:
        waves, origin, structure, truth = distant_earthquake(seed)
        given = truth.replace(water_km=structure.water_km)
        given = given.replace(subevents=(*given.subevents, new_subevent(given, before=bool(seed % 2))))
        usable = [wave for wave in waves if not why_left_out(SourceStudy(), wave)]
        comparison = compare(usable, origin, structure, SourceStudy())
        depths_km = trial_depths_km(origin.depth_km - structure.water_km)
        point, *_ = point_sources(comparison.allowing_for(lead_s(given)), given, depths_km, no_progress)
        _, [test] = with_subevents(comparison, point, given, no_progress)
        significant += not why_not_significant(test)
        stations += len({wave.station for wave in usable})
        suspects += len(suspect_gains(comparison.allowing_for(lead_s(given)), point.model))
    row("subevents that are not there, called significant", f"{significant} of {len(SEEDS)}")
    row("sound stations called suspect", f"{suspects} of {stations}")


def main():
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        os.environ["OBSPICK_HOME"] = scratch
        real_earthquakes(Path(scratch))
    false_alarms()


if __name__ == "__main__":
    main()
