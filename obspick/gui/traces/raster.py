"""Seismograms straight to pixels: the least and greatest sample of each column, filled in by a kernel.

This is several times quicker than any line drawing of Qt's, and its cost hardly grows with the record.
"""

import threading
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from obspick.kernels import early_kernel

Samples = NDArray[np.float32]
Pixels = NDArray[np.uint32]

BLOCK = 64
"""Samples per entry of the coarse level, which spares long records a pass over every sample."""

_DENSE = 1.5

ready = threading.Event()
"""Set once the kernels are compiled or loaded. Until then views draw no traces, so that they never wait."""


def warm_up() -> None:
    samples = np.zeros(4 * BLOCK, np.float32)
    extents = empty_extents(4)
    add_extents(samples, coarse_level(samples), 0.0, 1.0, 0.5, extents)
    middle_and_reach(extents)
    for painter in (fill_smoothly, fill_plainly):
        painter(np.zeros((2, 4), np.uint32), 0, 4, extents, 1.0, 0.0, 1.0, 0.0, 2.0, 1.0, 0)
    ready.set()


@lru_cache(maxsize=4)
def _blank(columns: int) -> Samples:
    return np.repeat(np.array([[np.inf], [-np.inf]], np.float32), columns, axis=1)


def empty_extents(columns: int) -> Samples:
    return _blank(columns).copy()


def coarse_level(samples: Samples) -> Samples:
    blocks = samples[: len(samples) // BLOCK * BLOCK].reshape(-1, BLOCK)
    return np.stack([blocks.min(axis=1), blocks.max(axis=1)])


@early_kernel
def add_extents(samples: Samples, coarse: Samples, first: float, step: float, reach: float, extents: Samples) -> None:
    """Widen each column's range by the line through the samples.

    Column `c` is centred on the fractional sample `first + c * step`, and sees `reach` samples each way.
    """
    last = len(samples) - 1
    count = int(np.ceil(2 * reach)) + 1
    for column in range(extents.shape[1]):
        begin = int(first + column * step - reach + 1) - 1
        if _DENSE <= reach <= BLOCK and 0 <= begin <= last - count:
            # The samples that span the column will do, and a loop of fixed length is quick.
            low = high = samples[begin]
            for offset in range(1, count):
                value = samples[np.uint64(begin + offset)]
                low, high = value if value < low else low, value if value > high else high
            extents[0, column], extents[1, column] = low, high
            continue
        start, end = max(first + column * step - reach, 0.0), min(first + column * step + reach, last)
        if start > end:
            continue
        index, stop = int(start), int(end)
        enters = samples[index] + (samples[min(index + 1, last)] - samples[index]) * (start - index)
        leaves = samples[stop] + (samples[min(stop + 1, last)] - samples[stop]) * (end - stop)
        low, high = np.float32(min(enters, leaves)), np.float32(max(enters, leaves))
        index += 1
        while index <= stop:
            if index % BLOCK == 0 and index + BLOCK <= stop and coarse.shape[1]:
                low, high = min(low, coarse[0, index // BLOCK]), max(high, coarse[1, index // BLOCK])
                index += BLOCK
            else:
                low, high = min(low, samples[index]), max(high, samples[index])
                index += 1
        extents[0, column] = min(extents[0, column], low)
        extents[1, column] = max(extents[1, column], high)


@early_kernel
def middle_and_reach(extents: Samples) -> tuple[float, float]:
    """The mean level of what is in view, and the largest swing from it."""
    # Every fourth column gives the level well enough, and spares a chain of additions.
    total, count, low, high = 0.0, 0, np.float32(np.inf), np.float32(-np.inf)
    for column in range(extents.shape[1]):
        least, most = extents[0, column], extents[1, column]
        low, high = least if least < low else low, most if most > high else high
        if (column % 4 == 0 or count == 0) and least <= most:
            total += least + most
            count += 2
    if count == 0:
        return 0.0, 0.0
    middle = total / count
    return middle, max(float(high) - middle, middle - float(low))


@early_kernel
def fill_plainly(
    pixels: Pixels,
    left: int,
    width: int,
    extents: Samples,
    centre_y: float,
    middle: float,
    pixels_per_unit: float,
    top: float,
    bottom: float,
    pen_width: float,
    colour: int,
) -> None:
    """One column to a pixel, with hard ends: for traces too dense for softness to show."""
    zero_y = centre_y + middle * pixels_per_unit
    first, end = np.empty(width, np.int32), np.empty(width, np.int32)
    lows, highs = extents[0], extents[1]
    for x in range(width):
        upper, lower = zero_y - highs[x] * pixels_per_unit, zero_y - lows[x] * pixels_per_unit
        upper, lower = upper if upper > top else top, lower if lower > top else top
        first[x] = upper if upper < bottom else bottom
        end[x] = ((lower if lower < bottom else bottom) + pen_width) * (lows[x] <= highs[x])
    # Row by row and without a branch, which the processor does many pixels at a time.
    ink = np.uint32(colour)
    for y in range(max(int(top), 0), min(int(bottom + pen_width), pixels.shape[0])):
        row, level = pixels[y][left:], np.int32(y)
        for x in range(width):
            row[x] = ink if (first[x] <= level) & (level < end[x]) else row[x]


@early_kernel
def fill_smoothly(
    pixels: Pixels,
    left: int,
    width: int,
    extents: Samples,
    centre_y: float,
    middle: float,
    pixels_per_unit: float,
    top: float,
    bottom: float,
    pen_width: float,
    colour: int,
) -> None:
    """Blend the columns into so many premultiplied ARGB pixels of each row from `left`, with soft ends."""
    half_pen, columns_per_pixel = pen_width / 2, extents.shape[1] // width
    red_blue, alpha_green = colour & 0xFF00FF, (colour >> 8) & 0xFF00FF
    cover = np.zeros(pixels.shape[0] + 1, np.float32)
    for x in range(width):
        first_row, end_row = pixels.shape[0], 0
        for column in range(x * columns_per_pixel, (x + 1) * columns_per_pixel):
            if not extents[0, column] <= extents[1, column]:
                continue
            upper = min(max(centre_y - (extents[1, column] - middle) * pixels_per_unit, top), bottom) - half_pen
            lower = min(max(centre_y - (extents[0, column] - middle) * pixels_per_unit, top), bottom) + half_pen
            start, end = max(int(upper), 0), min(int(lower) + 1, pixels.shape[0])
            # Only the two end rows can be partly covered.
            for y in range(start + 1, end - 1):
                cover[np.uint64(y)] += np.float32(1)
            for y in range(start, end, max(end - 1 - start, 1)):
                cover[y] += max(min(lower, y + 1.0) - max(upper, float(y)), 0.0)
            first_row, end_row = min(first_row, start), max(end_row, end)
        at = np.uint64(left + x)
        for y in range(np.uint64(first_row), np.uint64(end_row)):
            covered, cover[y] = cover[y], 0
            if covered >= columns_per_pixel:
                pixels[y, at] = colour
                continue
            new = int(covered * 256 / columns_per_pixel)
            old, kept = np.int64(pixels[y, at]), 256 - new
            low_bytes = (((old & 0xFF00FF) * kept + red_blue * new) >> 8) & 0xFF00FF
            high_bytes = (((old >> 8) & 0xFF00FF) * kept + alpha_green * new) & 0xFF00FF00
            pixels[y, at] = low_bytes | high_bytes
