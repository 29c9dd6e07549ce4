"""How often the first swing of a teleseismic record has the sign that an independent mechanism gives."""

import os
import tempfile
from pathlib import Path

import numpy as np

from obspick.domain.pick import Polarity
from obspick.teleseismic.first_motions import first_swing
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.teleseismic.studies import prepare, settings_of
from tests.support.distant_earthquakes import distant_earthquake
from tests.support.real_data import REAL_DATA
from tests.support.table_rows import row


def outcomes(waves, plane, layer):
    """For each wave without a defect: its phase, and whether its first swing agrees, or None if it is not read."""
    for wave in (wave for wave in waves if not wave.defect):
        takeoff_deg = np.degrees(np.arcsin(wave.slowness * (layer.vp if wave.is_p else layer.vs)))
        radiation = plane.radiation(wave.azimuth_deg, takeoff_deg)[0 if wave.is_p else 2]
        swing = first_swing(wave)
        yield wave.is_p, None if swing is None else bool((swing is Polarity.UP) == (radiation > 0))


def report(name, found):
    for is_p, phase in ((True, "P"), (False, "SH")):
        own = [agrees for each_is_p, agrees in found if each_is_p == is_p]
        row(f"{name}, {phase}", f"{len(own) - own.count(None)} of {len(own)} read, {own.count(False)} disagree")


def main():
    found = []
    for case in map(distant_earthquake, range(50)):
        source = case.truth.subevents[0]
        found += outcomes(case.waves, source.plane, case.assumed.layers[case.assumed.index_at(source.depth_km)])
    report("50 synthetic earthquakes", found)
    for name in ("chile-2010", "charlie-gibbs-2015"):
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["OBSPICK_HOME"] = scratch
            files = [REAL_DATA / name / part for part in ("CMTSOLUTION", "stations.xml", "waveforms.mseed")]
            with new_project(Path(scratch, name), files)[0] as bench:
                solved = bench.solved(bench.event_names()[0])
                mantle = settings_of(solved)[1].layers[-1]
                report(name, list(outcomes(prepare(bench, solved).waves, solved.mechanisms[0].plane, mantle)))


if __name__ == "__main__":
    main()
