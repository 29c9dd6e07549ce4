"""One event's picks from all the pickers' candidates.

Rough picks give a location, and that a window for each arrival. In each window the best supported time is chosen.
These picks give a better location, and the choice is made once more. With no location each station stands alone.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from obspick.detection.artefacts import without_padding
from obspick.detection.autopick import Setting, windows_around
from obspick.detection.picking.doubts import is_artefact, with_doubts
from obspick.detection.picking.echoes import is_echo
from obspick.detection.picking.interface import Candidate
from obspick.detection.picking.levels import Levels, picking_bands
from obspick.detection.picking.onset_picker import SHORTEST_S_MINUS_P_NS, s_window
from obspick.detection.picking.options import Expected, Option, agreeing_groups, evidence_of, pick_of
from obspick.detection.picking.panel import Heard, Panel
from obspick.domain.comparing.sameness import Slot, wave_of
from obspick.domain.pick import LIKELY, Phase, Pick
from obspick.domain.settings import ONSETS, TEMPLATES, Filter
from obspick.domain.time import SECOND, to_ns
from obspick.location.predictions import predict
from obspick.location.result import Location

# All chosen by trial. The scatter of right picks about a location: a reading error, and a share of the travel time.
_SCATTER_S = {Phase.P: 0.12, Phase.S: 0.2}
_SCATTER_SHARE = {Phase.P: 0.02, Phase.S: 0.03}
_UNKNOWNS = 4
_FIRM_SPARE_PICKS = 5
_AROUND_ROUGH_PICK_NS = SECOND // 2
_PAST_ECHO_NS = to_ns(0.3)
_LEAST_FOR_LOCATING = 0.3
_CLEAR_SIGNAL_TO_NOISE = 3.0
_MUCH_COMPANY = 3.0
_CONVINCING_TEMPLATE = 0.5
_SETTLED_SCORE = 0.8  # An onset this clear is not sought again while it stays in its window.

Window = tuple[int, int]


class Chosen(NamedTuple):
    pick: Pick
    option: Option
    candidates: tuple[Candidate, ...]
    """All that were considered for its slot."""

    @property
    def is_suggested(self) -> bool:
        return self.option.confidence >= LIKELY

    def doubted(self, most: float) -> "Chosen":
        most = min(self.option.most_confidence, most)
        option = self.option._replace(confidence=min(self.option.confidence, most), most_confidence=most)
        return self._replace(pick=self.pick.replace(confidence=option.confidence), option=option)


class _Guide(NamedTuple):
    window_ns: Window
    expected: Expected | None = None


class Combiner:
    def __init__(self, setting: Setting, panel: Panel, heard: Heard, window_ns: Window) -> None:
        records = {key: without_padding(record) for key, record in setting.records.items()}
        self.setting = setting._replace(records=records, stations=panel.habits.applied_to(setting.stations))
        self.panel = panel
        self.heard = heard
        self.window_ns = window_ns
        self._learned = [name for name in heard.candidates if name != TEMPLATES]
        self._candidates: dict[Slot, list[Candidate]] = defaultdict(list)
        for candidate in (each for own in heard.candidates.values() for each in own):
            self._candidates[candidate.station, candidate.phase].append(candidate)
        self.bands = picking_bands(setting.settings.detection)
        self._levels: dict[tuple[str, Filter], Levels] = {}
        self._clear_onsets: dict[Slot, Candidate] = {}

    def levels(self, key: str, band: Filter | None = None) -> Levels:
        """By default in the widest band."""
        band = band or self.bands[0]
        if (key, band) not in self._levels:
            self._levels[key, band] = Levels(self.setting.records[key], self.window_ns, band)
        return self._levels[key, band]

    def combined(self, location: Location, rough: Sequence[Pick], standing: Sequence[Pick] = ()) -> dict[Slot, Chosen]:
        """The best time for every slot that has any, however poor. `standing` picks are the analyst's."""
        chosen = self.chosen_around(location, rough, standing)
        likely = [each.pick for each in chosen.values() if each.option.confidence >= _LEAST_FOR_LOCATING]
        if likely and (better := self.setting.locate([*standing, *likely])).origin:
            return self.chosen_around(better, likely, standing)
        return chosen

    def chosen_around(
        self, location: Location, rough: Sequence[Pick], standing: Sequence[Pick] = ()
    ) -> dict[Slot, Chosen]:
        stations = self.setting.stations
        direct = [pick for pick in (*rough, *standing) if pick.branch.may_be_first]
        known_ns = {wave_of(pick, stations): pick.time_ns for pick in direct}
        fixed = {wave_of(pick, stations) for pick in standing if pick.branch.may_be_first}
        guides = self._guides(location)
        options: dict[Slot, list[Option]] = {}
        for key in self.setting.records:
            if (station := stations.get(key)) and station.is_off(self.window_ns[0]):
                continue
            p_ns = known_ns.get((key, Phase.P))
            if (key, Phase.P) not in fixed:
                guide = guides.get((key, Phase.P)) or _around(p_ns)
                options[key, Phase.P] = self._options(key, Phase.P, guide, None) if guide else []
                if best := self._best((key, Phase.P), options, guides, company=1.0, partner=1.0):
                    p_ns = best.time_ns if best.confidence >= _LEAST_FOR_LOCATING or not guides else None
            if (key, Phase.S) not in fixed:
                options[key, Phase.S] = self._s_options(key, guides, p_ns, known_ns.get((key, Phase.S)))
        return self._chosen(options, guides, fixed)

    def _guides(self, location: Location) -> dict[Slot, _Guide]:
        origin = location.origin
        if origin is None:
            return {}
        fitting = sum(arrival.used and not arrival.is_outlier for arrival in origin.arrivals)
        firmness = min(max(fitting - _UNKNOWNS, 0) / _FIRM_SPARE_PICKS, 1)
        stations = filter(None, map(self.setting.stations.get, self.setting.records))
        guides: dict[Slot, _Guide] = {}
        for key, prediction in predict(location, stations, self.setting.earth).items():
            for phase, window_ns in windows_around(prediction, origin).items():
                time_ns, half_width_s = prediction.phases[phase]
                model_s = _SCATTER_SHARE[phase] * (time_ns - origin.time_ns) / SECOND
                scatter_s = math.hypot(_SCATTER_S[phase], model_s)
                error_s = math.hypot(scatter_s, half_width_s / 2)
                guides[key, phase] = _Guide(window_ns, Expected(time_ns, error_s, firmness * scatter_s / error_s))
        return guides

    def _s_options(
        self, key: str, guides: Mapping[Slot, _Guide], p_ns: int | None, rough_ns: int | None
    ) -> list[Option]:
        if guide := guides.get((key, Phase.S)):
            p = guides[key, Phase.P].expected
            return self._options(key, Phase.S, guide, p_ns or (p and p.time_ns))
        if p_ns is None:
            guide = _around(rough_ns)
            return self._options(key, Phase.S, guide, None) if guide else []
        levels, onsets = self.levels(key), self.panel.onsets
        window_ns = s_window(levels, p_ns)
        own = onsets.s_after(self.setting.records[key], levels, p_ns, window_ns) if onsets else None
        return self._grouped(key, Phase.S, window_ns, own, p_ns)

    def _options(self, key: str, phase: Phase, guide: _Guide, p_ns: int | None) -> list[Option]:
        (start_ns, end_ns), record, onsets = guide.window_ns, self.setting.records[key], self.panel.onsets
        if p_ns:
            start_ns = max(start_ns, p_ns + SHORTEST_S_MINUS_P_NS)
        own = self._clear_onsets.get((key, phase))
        if not (own and start_ns <= own.time_ns <= end_ns):
            own = onsets.within(record, phase, (start_ns, end_ns), p_ns) if onsets else None
        if onsets and own and self._is_echo(own, p_ns):
            sides_ns = (start_ns, own.time_ns - _PAST_ECHO_NS), (own.time_ns + _PAST_ECHO_NS, end_ns)
            others = filter(None, (onsets.within(record, phase, side_ns, p_ns) for side_ns in sides_ns))
            own = max((each for each in others if not self._is_echo(each, p_ns)), key=_score, default=None)
        if own and own.score >= _SETTLED_SCORE and guide.expected:
            self._clear_onsets[key, phase] = own
        return self._grouped(key, phase, (start_ns, end_ns), own, p_ns)

    def _is_echo(self, candidate: Candidate, p_ns: int | None) -> bool:
        """Unless the analyst has called that very waveform S."""
        if p_ns is None or (candidate.method == TEMPLATES and candidate.score >= _CONVINCING_TEMPLATE):
            return False
        key = candidate.station
        return is_echo(self.levels(key), self.setting.stations.get(key), p_ns, candidate.time_ns)

    def _grouped(
        self, key: str, phase: Phase, window_ns: Window, own: Candidate | None, p_ns: int | None
    ) -> list[Option]:
        record, station = self.setting.records[key], self.setting.stations.get(key)
        inside = (each for each in self._candidates[key, phase] if window_ns[0] <= each.time_ns <= window_ns[1])
        others = (each for each in inside if not (self._is_echo(each, p_ns) or is_artefact(each, record)))
        groups = agreeing_groups([*filter(None, [own]), *others])

        def signal_to_noise(members: tuple[Candidate, ...]) -> float:
            if own and own in members:
                return 1 / max(1 - own.score, 1e-6)
            return max(self.levels(key, band).signal_to_noise(members[0].time_ns, phase, p_ns) for band in self.bands)

        return [with_doubts(Option(members, signal_to_noise(members)), record, station, p_ns) for members in groups]

    def _best(
        self,
        slot: Slot,
        options: Mapping[Slot, list[Option]],
        guides: Mapping[Slot, _Guide],
        company: float,
        partner: float,
    ) -> Option | None:
        expected = guides[slot].expected if slot in guides else None

        def judged(option: Option) -> Option:
            rivals = (other for other in options[slot] if other is not option)
            evidence = evidence_of(option, rivals, self._learned, expected)._replace(company=company, partner=partner)
            return option._replace(evidence=evidence, confidence=self.panel.calibration.confidence(evidence))

        return max(map(judged, options[slot]), key=lambda option: option.confidence, default=None)

    def _chosen(
        self, options: Mapping[Slot, list[Option]], guides: Mapping[Slot, _Guide], fixed: Iterable[Slot]
    ) -> dict[Slot, Chosen]:
        clarity = {slot: max(map(_clarity, own), default=0.0) for slot, own in options.items()}
        clarity |= dict.fromkeys(fixed, 1.0)
        chosen = {}
        for slot, own in options.items():
            key, phase = slot
            partner = clarity.get((key, Phase.S if phase is Phase.P else Phase.P), 0.0)
            # With no location, nothing says that other stations' onsets are of the same event.
            others = sum(clarity.values()) - clarity[slot] if guides else partner
            if best := self._best(slot, options, guides, 1 - math.exp(-others / _MUCH_COMPANY), partner):
                pick = pick_of(best, self.setting.records[key], self.setting.stations.get(key))
                considered = tuple(member for option in own for member in option.members)
                chosen[slot] = Chosen(pick, best, considered).doubted(best.most_confidence)
        return chosen


def _around(time_ns: int | None) -> _Guide | None:
    return None if time_ns is None else _Guide((time_ns - _AROUND_ROUGH_PICK_NS, time_ns + _AROUND_ROUGH_PICK_NS))


def _score(candidate: Candidate) -> float:
    return candidate.score


def _clarity(option: Option) -> float:
    """From 0 for what noise would give, to 1."""
    by_signal = option.signal_to_noise - _CLEAR_SIGNAL_TO_NOISE + 0.5
    by_likeness = max((2 * member.score - 0.3 for member in option.members if member.method != ONSETS), default=0)
    return min(max(by_signal / 1.5, by_likeness, 0), 1)
