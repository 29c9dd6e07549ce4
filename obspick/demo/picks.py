"""Synthetic picks: true onsets with errors that match their stated uncertainty."""

from collections.abc import Sequence

import numpy as np

from obspick.demo.ground_motion import Path
from obspick.domain.network.station import StationList
from obspick.domain.pick import Onset, Phase, Pick, Polarity
from obspick.domain.settings import QUALITY_ERROR_FACTORS
from obspick.domain.time import to_ns

_LEAST_SIGNAL_TO_NOISE = (40, 15, 7, 3.5)
"""For qualities 0 to 3."""
_BEST_ERROR_S = {Phase.P: 0.02, Phase.S: 0.04}
_LEAST_CLEAR_RADIATION = 0.08


def synthetic_picks(random: np.random.Generator, paths: Sequence[Path], stated: StationList) -> list[Pick]:
    """In the time that the stated clocks give, as picks made on the records would be."""
    picks = []
    for path in paths:
        station = path.station
        for phase, channel in ((Phase.P, "EHZ"), (Phase.S, "EH1")):
            ratio = path.signal_to_noise(phase)
            quality = sum(ratio < least for least in _LEAST_SIGNAL_TO_NOISE)
            if quality == len(_LEAST_SIGNAL_TO_NOISE) or (phase is Phase.S and random.random() < 0.1):
                continue
            error_s = round(_BEST_ERROR_S[phase] * QUALITY_ERROR_FACTORS[quality], 3)
            true_ns = path.quake.time_ns + to_ns(path.times_s[phase] + random.normal(0, error_s))
            time_ns = stated[station.key].clock.to_true(station.clock.to_instrument(true_ns)) // 10**6 * 10**6
            pick = Pick(f"{station.code}{phase}", station.code, phase.value, time_ns, station.network, "", channel)
            onset = Onset.IMPULSIVE if quality < 2 else Onset.EMERGENT
            pick = pick.replace(quality=quality, uncertainty_s=error_s, onset=onset, author="synthetic")
            if phase is Phase.P:
                radiation = path.radiation(phase)[0]
                clear = quality < 3 and abs(radiation) > _LEAST_CLEAR_RADIATION
                pick = pick.replace(
                    polarity=(Polarity.UP if radiation > 0 else Polarity.DOWN) if clear else None,
                    duration_s=round(path.quake.duration_s * random.lognormal(0, 0.08), 1) if quality < 3 else None,
                )
            picks.append(pick)
    return picks
