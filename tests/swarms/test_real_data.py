import numpy as np
import pytest
from obspy.signal.cross_correlation import correlate_template
from scipy.signal import find_peaks, resample

from obspick.domain.origin import Origin
from obspick.domain.preference import Result
from obspick.domain.swarm import RelativeMethod
from obspick.project.items import SWARM
from obspick.swarms.correlation import correlate_freely
from obspick.swarms.observations import frame_of, places_of
from obspick.workbench.solution.solving import solve_events
from obspick.workbench.swarms.correlating import Correlator, members_of
from obspick.workbench.swarms.edits import find_swarms
from obspick.workbench.swarms.relocating import relocate, relocate_swarm
from tests.support.edits import origins_by_name, swarm_of

MULTIPLET = [
    f"520{n}"
    for n in (358, 359, 360, 361, 364, 367, 370, 374, 375, 376, 377, 378, 379, 383, 385, 386, 389, 399, 409, 417)
]


@pytest.mark.parametrize("located", [False, True])
def test_calaveras_agrees_with_hypodd(opened, real_data, located):
    bench = opened("hypodd-calaveras", parts=("station.dat", "hypoDD.inp", "Calaveras.pha", "dt.cc"))
    if located:
        solve_events(bench, bench.event_names(), requested=[Result.ORIGIN])
    result = relocate_swarm(bench, swarm_of(bench, "all", bench.event_names()), RelativeMethod.DOUBLE_DIFFERENCE)
    table = np.loadtxt(real_data("hypodd-calaveras") / "hypoDD.reloc", usecols=range(4))
    theirs = {str(int(number)): Origin(0, *place) for number, *place in table.tolist()}
    ours, frame = [each.origin for each in result.origins], frame_of(list(theirs.values()))
    apart = places_of(ours, frame) - places_of([theirs[name] for name in origins_by_name(bench, result)], frame)
    assert len(ours) == 308 and np.median(np.linalg.norm(apart - apart.mean(axis=0), axis=1)) <= 0.047


def test_the_endeavour_multiplet_holds_together_among_its_neighbours(opened, endeavour_stations):
    """Its imported depths are in the water, so the events start from obspick's own origins."""
    bench = opened("endeavour-swarm", endeavour_stations, parts=("sep2017_mseed", "tribe_cat.xml"))
    members = members_of(bench, [name for name in bench.event_names() if "520350" <= name[-6:] <= "520430"])
    alignments = Correlator.of(bench, members).alignments()
    for method in RelativeMethod:
        origins = origins_by_name(bench, relocate(bench, members, alignments, method))
        multiplet = [origin for name, origin in origins.items() if name[-6:] in MULTIPLET]
        places_km = places_of(multiplet, frame_of(multiplet))
        assert len(multiplet) == 20 and np.linalg.norm(places_km - np.median(places_km, axis=0), axis=1).max() < 0.2


def test_the_endeavour_multiplet_is_one_family_that_lines_up(opened, endeavour_stations):
    bench = opened("endeavour-swarm", endeavour_stations, parts=("sep2017_mseed", "tribe_cat.xml"))
    families = [bench.names_of(bench.store.get(SWARM, name).events) for name in find_swarms(bench, by_waveform=True)]
    names = [name for name in bench.event_names() if name[-6:] in MULTIPLET]
    assert len(names) == 20 and any(set(names) <= set(family) for family in families)
    found = Correlator.of(bench, members_of(bench, names)).alignments()["NV.KEMF", "P"]
    before, after = (np.corrcoef(found.traces(np.arange(0, 0.5, 0.005), moved)[:, 0]).mean() for moved in (False, True))
    assert found.members.all() and (before, after) == pytest.approx((0.19, 0.85), abs=0.01)

    start, length, reach = found.window
    worst = 0
    for (a, b), (lag, _) in zip(
        found.pairs, correlate_freely(found.gather.samples, found.pairs, *found.window), strict=True
    ):
        first, second = (resample(found.gather.samples[at, 0], 20 * found.gather.samples.shape[2]) for at in (a, b))
        values = correlate_template(
            second[20 * (start - reach) : 20 * (start + length + reach)],
            first[20 * start : 20 * (start + length)],
            demean=False,
        )
        # A slope that is cut off by the edge of the search is no peak.
        peaks = find_peaks(np.abs(values))[0]
        worst = max(worst, abs(peaks[np.abs(values[peaks]).argmax()] / 20 - reach - lag))
    assert worst <= 0.08
