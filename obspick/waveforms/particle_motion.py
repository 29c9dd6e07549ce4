"""Ground motion in three dimensions, on common sample times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.network.channel import Role
from obspick.domain.time import SECOND
from obspick.waveforms.record import Trace


class ParticleMotion(NamedTuple):
    """A component is None where it is missing or dead, and NaN in its gaps."""

    offsets_s: np.ndarray
    vertical: np.ndarray | None
    first: np.ndarray | None
    second: np.ndarray | None


def particle_motion(traces: Sequence[Trace], start_ns: int, end_ns: int) -> ParticleMotion:
    live = {trace.role: trace for trace in traces if trace.segments and not trace.dead}
    components = [live.get(role) for role in (Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2)]
    rate_hz = max((trace.segments[0].sample_rate_hz for trace in components if trace), default=1.0)
    offsets_s = np.arange(0, (end_ns - start_ns) / SECOND, 1 / rate_hz)
    vertical, first, second = (trace.values_at(start_ns, offsets_s) if trace else None for trace in components)
    return ParticleMotion(offsets_s, vertical, first, second)
