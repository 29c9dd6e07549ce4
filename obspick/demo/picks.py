"""Synthetic picks: true onsets with errors that match their stated uncertainty."""

from collections.abc import Sequence

import numpy as np

from obspick.demo.ground_motion import Path
from obspick.domain.network.station import StationList
from obspick.domain.pick import Onset, Phase, Pick, Polarity
from obspick.domain.settings import QUALITY_ERROR_FACTORS
from obspick.domain.time import to_ns

FIRST_ANALYST, SECOND_ANALYST = "synthetic analyst A", "synthetic analyst B"
SECOND_BIAS_S = {Phase.P: 0.01, Phase.S: 0.05}
"""How much later the second analyst picks."""
_SECOND_BLUNDERS, _SECOND_WRONG_POLARITIES = 0.03, 0.06
_PS_ERROR_S = 0.02
_LEAST_SIGNAL_TO_NOISE = (120, 45, 20, 10)
"""For qualities 0 to 3."""
_BEST_ERROR_S = {Phase.P: 0.012, Phase.S: 0.024}
_LEAST_CLEAR_RADIATION = 0.08


def _pick(path: Path, phase: str, channel: str, travel_s: float, stated: StationList) -> Pick:
    """In the time that the stated clocks give, as a pick made on the records would be."""
    station = path.station
    instrument_ns = station.clock.to_instrument(path.quake.time_ns + to_ns(travel_s))
    time_ns = stated[station.key].clock.to_true(instrument_ns) // 10**6 * 10**6
    name = station.code + phase
    return Pick(name, station.code, phase, time_ns, station.network, "", channel, author=FIRST_ANALYST)


def synthetic_picks(random: np.random.Generator, paths: Sequence[Path], stated: StationList) -> list[Pick]:
    """P and S, by the first analyst."""
    picks = []
    for path in paths:
        for phase, channel in ((Phase.P, "EHZ"), (Phase.S, "EH1")):
            ratio = path.signal_to_noise(phase)
            quality = sum(ratio < least for least in _LEAST_SIGNAL_TO_NOISE)
            if quality == len(_LEAST_SIGNAL_TO_NOISE) or (phase is Phase.S and random.random() < 0.1):
                continue
            error_s = round(_BEST_ERROR_S[phase] * QUALITY_ERROR_FACTORS[quality], 3)
            pick = _pick(path, phase.value, channel, path.times_s[phase] + random.normal(0, error_s), stated)
            onset = Onset.IMPULSIVE if quality < 2 else Onset.EMERGENT
            pick = pick.replace(quality=quality, uncertainty_s=error_s, onset=onset)
            if phase is Phase.P:
                radiation = path.radiation(phase)[0]
                clear = quality < 3 and abs(radiation) > _LEAST_CLEAR_RADIATION
                pick = pick.replace(
                    polarity=(Polarity.UP if radiation > 0 else Polarity.DOWN) if clear else None,
                    duration_s=round(path.quake.duration_s * random.lognormal(0, 0.08), 1) if quality < 3 else None,
                )
            picks.append(pick)
    return picks


def conversion_picks(random: np.random.Generator, paths: Sequence[Path], stated: StationList) -> list[Pick]:
    """Ps, where P is clearest."""
    picks = []
    for path in paths:
        if path.signal_to_noise(Phase.P) >= _LEAST_SIGNAL_TO_NOISE[1]:
            travel_s = path.times_s[Phase.P] + path.ps_lag_s + random.normal(0, _PS_ERROR_S)
            pick = _pick(path, "Ps", "EH1", travel_s, stated)
            picks.append(pick.replace(quality=1, uncertainty_s=_PS_ERROR_S))
    return picks


def second_picks(random: np.random.Generator, paths: Sequence[Path], stated: StationList) -> list[Pick]:
    """As careful as the first analyst's, but late, and with a few blunders. They are switched off."""
    picks = []
    for pick in synthetic_picks(random, paths, stated):
        late_s = SECOND_BIAS_S[Phase(pick.phase)]
        if random.random() < _SECOND_BLUNDERS:
            late_s += random.uniform(0.6, 1.2)
        if pick.polarity and random.random() < _SECOND_WRONG_POLARITIES:
            pick = pick.replace(polarity=pick.polarity.opposite)
        time_ns = pick.time_ns + to_ns(round(late_s, 3))
        picks.append(
            pick.replace(id=f"{pick.id}-B", time_ns=time_ns, author=SECOND_ANALYST, excluded=True, duration_s=None)
        )
    return picks
