"""The layout of a trial hypocentre, which the kernels pass about as a plain array."""

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel

# A state is east, north and depth in km, and an origin time in s. A peak also carries its log density.
EAST, NORTH, DEPTH, TIME, LOG_DENSITY = range(5)
STATE_SIZE = 4
PEAK_SIZE = 5
EPICENTRE = slice(EAST, NORTH + 1)
PLACE = slice(EAST, DEPTH + 1)


@inner_kernel
def assign(destination: Floats, values: Floats) -> None:
    """Copy a vector. Slice assignment takes numba seconds to compile."""
    for i in range(len(destination)):
        destination[i] = values[i]
