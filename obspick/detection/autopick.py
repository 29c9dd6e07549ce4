"""The rough picks that confirm a detection: at its triggers, then around the location that those give."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from obspick.detection.onsets import automatic_pick, picking_filter
from obspick.detection.triggers import Trigger
from obspick.domain.model import EarthModel
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import Likelihood, Settings
from obspick.domain.time import SECOND, to_ns
from obspick.location.locate import locate
from obspick.location.predictions import Prediction, StationPrediction, predict
from obspick.location.result import Location
from obspick.location.timing import timings
from obspick.waveforms.record import StationRecord

# The windows in which onsets are sought. Chosen by trial.
_BEFORE_TRIGGER_S = 0.6
_AFTER_TRIGGER_S = 0.5
_AROUND_PREDICTION_S = 0.35
_MODEL_SHARES = {Phase.P: 0.03, Phase.S: 0.06}  # Of a travel time: how wrong the velocity model may be.
_WIDEST_S = 2.5
# An origin time with a larger error is not within the widest window at three deviations.
_VAGUE_S = _WIDEST_S / 3


def is_vague(origin: Origin) -> bool:
    return (origin.time_error_s or 0) > _VAGUE_S


def _reach_ns(prediction: Prediction, phase: Phase, origin: Origin) -> int:
    """How far to each side of a prediction its onset may lie."""
    model_error_s = _MODEL_SHARES[phase] * (prediction.time_ns - origin.time_ns) / SECOND
    return to_ns(min(_AROUND_PREDICTION_S + prediction.half_width_s + model_error_s, _WIDEST_S))


def windows_around(prediction: StationPrediction, origin: Origin) -> dict[Phase, tuple[int, int]]:
    """Those of P and S keep to their own halves of the time between them."""
    p, s = prediction.phases[Phase.P], prediction.phases[Phase.S]
    p_reach_ns, s_reach_ns = _reach_ns(p, Phase.P, origin), _reach_ns(s, Phase.S, origin)
    middle_ns = (p.time_ns + s.time_ns) // 2
    return {
        Phase.P: (p.time_ns - p_reach_ns, min(p.time_ns + p_reach_ns, middle_ns)),
        Phase.S: (max(s.time_ns - s_reach_ns, middle_ns), s.time_ns + s_reach_ns),
    }


class Setting(NamedTuple):
    """All that picking one event needs to know."""

    records: Mapping[str, StationRecord]
    stations: StationList
    earth: EarthModel
    settings: Settings

    def _pick(
        self,
        key: str,
        phase: Phase,
        window_ns: tuple[int, int],
        not_before_ns: int | None = None,
        triggered: bool = False,
    ) -> Pick | None:
        station, band = self.stations.get(key), picking_filter(self.settings.detection)
        if station and station.is_off(window_ns[0]):
            return None
        return automatic_pick(self.records[key], station, phase, window_ns, band, not_before_ns, triggered)

    def locate(self, picks: Sequence[Pick]) -> Location:
        return locate(picks, self.stations, self.earth, self.settings.location.replace(likelihood=Likelihood.ROBUST))

    def at_triggers(self, arrivals: Mapping[tuple[str, Phase], Trigger]) -> list[Pick]:
        picks = []
        for (key, phase), trigger in arrivals.items():
            if key not in self.records:
                continue
            window_ns = trigger.time_ns - to_ns(_BEFORE_TRIGGER_S), trigger.time_ns + to_ns(_AFTER_TRIGGER_S)
            p = arrivals.get((key, Phase.P)) if phase is Phase.S else None
            pick = self._pick(key, phase, window_ns, p.time_ns if p else None, triggered=True)
            if pick:
                picks.append(pick)
        return picks

    def around(self, location: Location, known: Sequence[Pick] = ()) -> list[Pick]:
        """P and S wherever the location predicts them. `known` picks that fit it stand, and are not returned."""
        origin = location.origin
        if origin is None:
            return []
        picks = []
        predictions = predict(location, filter(None, map(self.stations.get, self.records)), self.earth)
        for key, timing in timings(known, origin, predictions, self.stations).items():
            p_ns = timing.times_ns[Phase.P]
            # The windows of P and S keep to their own halves of the time between them.
            half_lag_ns = to_ns(timing.s_minus_p_s / 2)
            if Phase.P not in timing.picked:
                p = predictions[key].phases[Phase.P]
                reach_ns = _reach_ns(p, Phase.P, origin)
                pick = self._pick(key, Phase.P, (p.time_ns - reach_ns, p.time_ns + min(reach_ns, half_lag_ns)))
                if pick:
                    picks.append(pick)
                    p_ns = pick.time_ns
            if Phase.S not in timing.picked:
                s = predictions[key].phases[Phase.S]
                reach_ns = _reach_ns(s, Phase.S, origin)
                window_ns = max(s.time_ns - reach_ns, p_ns + half_lag_ns), s.time_ns + reach_ns
                pick = self._pick(key, Phase.S, window_ns, not_before_ns=p_ns)
                if pick:
                    picks.append(pick)
        return picks

    def refined(self, first: Sequence[Pick], guess: Origin | None = None) -> list[Pick]:
        location = self.locate(first)
        origin = location.origin
        fitting = {arrival.pick_id for arrival in origin.arrivals if not arrival.is_outlier} if origin else set()
        kept = [pick for pick in first if pick.id in fitting]
        # S alone leaves the distance open, and the grid's node is then the better guide to P.
        if origin is None or (guess and is_vague(origin)):
            location = Location(guess)
        picks = {pick.id: pick for pick in (*first, *self.around(location, kept))}
        return sorted(picks.values(), key=lambda pick: pick.time_ns)
