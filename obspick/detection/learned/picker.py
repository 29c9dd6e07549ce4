"""A learned model as a picker: its probabilities of P and S, and their peaks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from obspick.detection.learned.messages import Samples
from obspick.detection.learned.naming import LearnedModel, has_seisbench, how_to_install, learned_model
from obspick.detection.learned.process import process_of
from obspick.detection.picking.interface import Candidate
from obspick.domain.errors import ObspickError, Progress, tracked
from obspick.domain.pick import Phase
from obspick.domain.time import to_ns
from obspick.waveforms.record import Segment, StationRecord

_LEAST_PEAK = 0.1
"""Below the models' own thresholds, since another picker may confirm a weak one."""
_PEAKS_APART_S = 0.5


class LearnedPicker(NamedTuple):
    model: LearnedModel

    @classmethod
    def named(cls, name: str) -> "LearnedPicker":
        model = learned_model(name)
        if not has_seisbench():
            raise ObspickError(how_to_install())
        return cls(model)

    @property
    def name(self) -> str:
        return self.model.label

    def curves(self, record: StationRecord, window_ns: tuple[int, int], progress: Progress) -> dict[Phase, Segment]:
        """The network's output in true time: NaN at gaps, and wherever it gives none."""
        from obspick.detection.learned.feeding import feed_of  # SciPy's signal module is slow to import.

        process = process_of(self.model)
        loaded = process.loaded(progress)
        rate_hz = loaded.sample_rate_hz * self.model.slowing
        margin_ns = to_ns(loaded.least_samples / rate_hz)
        reach_ns = window_ns[0] - margin_ns, window_ns[1] + margin_ns
        feed = feed_of(record, reach_ns, loaded.components, rate_hz, loaded.least_samples)
        if feed is None:
            return {}
        answer = process.probabilities(Samples({name: row.tobytes() for name, row in feed.rows.items()}), progress)
        curves = {}
        for wave, values in answer.rows.items():
            curve = np.where(feed.is_sound, np.frombuffer(values, np.float32)[: len(feed.is_sound)], np.nan)
            curves[Phase(wave)] = Segment(feed.start_ns, rate_hz, curve).between(*window_ns)
        return curves

    def candidates(
        self, records: Mapping[str, StationRecord], window_ns: tuple[int, int], progress: Progress
    ) -> list[Candidate]:
        from scipy.signal import find_peaks

        found = []
        for key in tracked(records, progress, f"Running {self.name}"):
            for phase, curve in self.curves(records[key], window_ns, progress).items():
                trace = records[key].live_for(phase)[0]
                apart = _PEAKS_APART_S * curve.sample_rate_hz
                for at in find_peaks(curve.samples, _LEAST_PEAK, distance=apart)[0]:
                    time_ns, score = trace.nearest_sample_ns(curve.time_ns(at)), float(curve.samples[at])
                    found.append(Candidate(key, phase, time_ns, self.name, score, trace.channel))
        return found
