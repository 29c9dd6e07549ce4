"""Automatic picks of one event: at its triggers first, then once more around the location that those give."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from obspick.detection.onsets import automatic_pick, picking_filter
from obspick.detection.triggers import Trigger
from obspick.domain.model import EarthModel
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import Likelihood, Settings
from obspick.domain.station import StationList
from obspick.domain.time import SECOND, to_ns
from obspick.location.locate import locate
from obspick.location.predictions import predict
from obspick.location.result import Location
from obspick.location.timing import timings
from obspick.waveforms.record import StationRecord

_AROUND_TRIGGER_S = (0.6, 0.5)
_AROUND_PREDICTION_S = 0.35
_WIDEST_S = 2.5


class Picker(NamedTuple):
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
        band = picking_filter(self.settings.detection)
        return automatic_pick(
            self.records[key], self.stations.get(key), phase, window_ns, band, not_before_ns, triggered
        )

    def locate(self, picks: Sequence[Pick]) -> Location:
        return locate(picks, self.stations, self.earth, self.settings.location.replace(likelihood=Likelihood.ROBUST))

    def at_triggers(self, arrivals: Mapping[tuple[str, Phase], Trigger]) -> list[Pick]:
        picks = []
        for (key, phase), trigger in arrivals.items():
            window_ns = trigger.time_ns - to_ns(_AROUND_TRIGGER_S[0]), trigger.time_ns + to_ns(_AROUND_TRIGGER_S[1])
            p = arrivals.get((key, Phase.P)) if phase is Phase.S else None
            if key in self.records and (pick := self._pick(key, phase, window_ns, p.time_ns if p else None, True)):
                picks.append(pick)
        return picks

    def around(self, location: Location, known: Sequence[Pick] = ()) -> list[Pick]:
        """P and S wherever the location predicts them. `known` picks that fit it stand, and are not returned."""
        origin, picks = location.origin, list[Pick]()
        if origin is None:
            return picks
        predictions = predict(location, filter(None, map(self.stations.get, self.records)), self.earth)
        for key, timing in timings(known, origin, predictions, self.stations).items():
            p_ns = timing.times_ns[Phase.P]
            for phase in (phase for phase in (Phase.P, Phase.S) if phase not in timing.picked):
                time_ns, half_width_s = predictions[key].phases[phase]
                reach_s = (
                    _AROUND_PREDICTION_S
                    + half_width_s
                    + (0.03 if phase is Phase.P else 0.06) * (time_ns - origin.time_ns) / SECOND
                )
                reach_ns, lag_ns = to_ns(min(reach_s, _WIDEST_S)), to_ns(timing.s_minus_p_s / 2)
                if phase is Phase.P:
                    pick = self._pick(key, phase, (time_ns - reach_ns, time_ns + min(reach_ns, lag_ns)))
                    p_ns = pick.time_ns if pick else p_ns
                else:
                    pick = self._pick(key, phase, (max(time_ns - reach_ns, p_ns + lag_ns), time_ns + reach_ns), p_ns)
                picks += filter(None, [pick])
        return picks

    def refined(self, first: Sequence[Pick], guess: Origin | None = None) -> list[Pick]:
        location = self.locate(first)
        origin = location.origin
        fitting = {arrival.pick_id for arrival in origin.arrivals if not arrival.is_outlier} if origin else set()
        kept = [pick for pick in first if pick.id in fitting]
        # S alone leaves the distance open, and the grid's node is then the better guide to P.
        vague = origin is None or (guess and (origin.time_error_s or 0) > _WIDEST_S / 3)
        picks = {pick.id: pick for pick in (*first, *self.around(Location(guess) if vague else location, kept))}
        return sorted(picks.values(), key=lambda pick: pick.time_ns)
