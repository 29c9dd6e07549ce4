from dataclasses import replace

import numpy as np
import pytest
from obspy import read

from obspick.detection.learned import picker as picker_module
from obspick.detection.learned.naming import has_seisbench, learned_model
from obspick.detection.learned.picker import LearnedPicker
from obspick.domain.errors import CancelledError, ObspickError, no_progress
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND
from obspick.waveforms.index import index_file
from obspick.waveforms.reading import read_window
from obspick.workbench.solution.records import read_records
from tests.support.network import PICKED_NS, POSITIONS_KM, arrival_ns

WINDOW_NS = PICKED_NS - 10 * SECOND, PICKED_NS + 20 * SECOND


@pytest.fixture
def records(bench):
    return read_records(bench.store, bench.context, WINDOW_NS)[0]


def cancel(*_):
    raise CancelledError


def test_times_hold_at_both_speeds_and_a_gap_a_cancel_or_a_crash_costs_only_itself(records, seisbench_stand_in):
    with pytest.raises(CancelledError):
        LearnedPicker.named("PickBlue").curves(records["XX.A1"], WINDOW_NS, cancel)
    for name in ("PickBlue", "PickBlue@half"):
        picker = LearnedPicker.named(name.lower())
        found = picker.candidates(records, WINDOW_NS, no_progress)
        assert len(found) == 2 * len(POSITIONS_KM) and {each.method for each in found} == {name}
        for each in found:
            assert 0 < each.time_ns - arrival_ns(each.station[3:], each.phase) < 0.03 * SECOND
            assert each.channel == {"P": "EHZ", "S": "EH1"}[each.phase]

    whole, p_ns = records["XX.F6"], arrival_ns("F6", "P")
    parts = ((WINDOW_NS[0], p_ns - 3 * SECOND), (p_ns + SECOND // 20, WINDOW_NS[1]))
    torn = (replace(t, segments=tuple(t.segments[0].between(*part) for part in parts)) for t in whole.traces)
    [only] = picker.candidates({whole.key: replace(whole, traces=tuple(torn))}, WINDOW_NS, no_progress)
    assert only.phase is Phase.S

    seisbench_stand_in.touch()
    with pytest.raises(ObspickError, match="The model PickBlue failed: its process ended"):
        picker.candidates(records, WINDOW_NS, no_progress)
    assert picker.candidates(records, WINDOW_NS, no_progress) == found


def test_a_model_that_cannot_be_had_says_why(records, seisbench_stand_in):
    with pytest.raises(ObspickError, match="PhaseNet:nosuch could not be loaded: No version for weight 'nosuch'"):
        LearnedPicker.named("PhaseNet:nosuch").candidates(records, WINDOW_NS, no_progress)


def test_names_and_files(tmp_path, monkeypatch):
    (tmp_path / "a+b.pt.v1").touch()
    with pytest.raises(ObspickError, match=r"a\+b.json.v1 is missing"):
        learned_model(f"{tmp_path}/a+b.pt.v1")
    (tmp_path / "a+b.json.v1").touch()
    for name in ("a+b", "a+b.pt.v1", "a+b.json.v1"):
        model = learned_model(f"GPD:{tmp_path}/{name}@half")
        assert (model.label, model.architecture, model.version) == ("a-b@half", "GPD", "1")
        assert model.weights == str(tmp_path / "a+b")
    with pytest.raises(ObspickError, match="no picker or file named PickGreen"):
        learned_model("PickGreen")
    with pytest.raises(ObspickError, match="Is onsets meant"):
        learned_model("onset")
    monkeypatch.setattr(picker_module, "has_seisbench", lambda: False)
    with pytest.raises(ObspickError, match="-m pip install seisbench"):
        LearnedPicker.named("OBSTransformer")


@pytest.mark.skipif(not has_seisbench(), reason="SeisBench is not installed")
def test_volpick_gives_seisbenchs_own_picks(real_data):
    from seisbench.models import PhaseNet

    weights = real_data("seisbench-volpick") / "volpick"
    network, picker, misses_s = PhaseNet.load(weights, "1"), LearnedPicker.named(str(weights)), []
    for path in sorted((real_data("obst-samples") / "events").glob("*.mseed")):
        stream = read(path)
        window_ns = stream[0].stats.starttime.ns, stream[0].stats.endtime.ns
        records = read_window(index_file(path).waveforms, StationList(()), *window_ns)[0]
        ours = picker.candidates(records, window_ns, no_progress)
        for theirs in network.classify(stream).picks:
            misses_s.append(min(abs(c.time_ns - theirs.peak_time.ns) / SECOND for c in ours if c.phase == theirs.phase))
    assert len(misses_s) > 50 and np.max(misses_s) <= 0.011
