import numpy as np
import pytest
from obspy import read, read_inventory

from obspick.domain.time import HOUR, MINUTE, parse_time
from obspick.waveforms.spectra.noise import CENTRES_HZ
from obspick.workbench.continuous import noise
from obspick.workbench.continuous.archive import availability
from obspick.workbench.exchange.opening import new_project
from tests.support import ocean


def history_of(bench):
    [channel] = availability(bench)
    days = list(noise.noise_by_day(bench, channel, channel.days_ns, lambda: None))
    return noise.NoiseHistory.of([s for day in days for s in day.spectra]), [p for day in days for p in day.problems]


def test_days_are_cached_until_their_records_change_and_gaps_stay_blank(tmp_path, monkeypatch):
    paths = [ocean.write_day(tmp_path, day, hours=[0, 1]) for day in (0, 2)]
    with new_project(tmp_path / "project", paths)[0] as bench:
        paths[1].rename(away := tmp_path / "away")
        history, problems = history_of(bench)
        assert len(history.decibels) == 12 and "re-link" in str(problems[0])
        away.rename(paths[1])
        history, problems = history_of(bench)
        assert len(history.decibels) == 24 and not problems

        hours = history.in_columns(ocean.START_NS + np.arange(52) * HOUR)
        at_whale = hours[CENTRES_HZ[history.bands].searchsorted(ocean.WHALE_HZ)]
        assert np.flatnonzero(np.isfinite(at_whale)).tolist() == [0, 1, 48, 49]
        assert at_whale[0] == pytest.approx(10 * np.log10(ocean.NOISE_COUNTS**2 / 50), abs=0.2)
        assert at_whale[ocean.WHALE_HOUR] > at_whale[0] + 10

        measured = []
        monkeypatch.setattr(noise, "noise_spectrum", measured.append)
        assert np.array_equal(history_of(bench)[0].decibels, history.decibels, equal_nan=True) and not measured
        ocean.write_day(tmp_path, 2, hours=[0])
        history_of(bench)
        assert len(measured) == 6


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # ObsPy's, for bands that hold none of its frequencies.
def test_andorras_levels_are_those_of_obspys_ppsd(opened, real_data):
    from tests.support.ppsd import differences_db

    parts = ["inputs/metadata/inv_all.xml", "inputs/waveforms_cut/CA.ARBS..HHZ.D.2022.32"]
    bench, folder, start_ns = opened("andorra-mw", parts=parts), real_data("andorra-mw"), parse_time("2022-02-01T01:16")
    theirs = read(folder / parts[1]), read_inventory(folder / parts[0])
    _, differences = differences_db(bench, availability(bench)[0], *theirs, (start_ns, start_ns + 44 * MINUTE))
    assert 0 < np.nanmedian(differences) < 0.7 and np.nanpercentile(abs(differences), 90) < 1.6
