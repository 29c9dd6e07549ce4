"""The two kinds of travel time that are fitted: those of earthquakes, which move, and those of shots, which do not."""

import copy
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from obspick.calibration.earth.survey import ShotPicks
from obspick.calibration.inversion import FREEDOM, LEAST_SCALE, VARIANCE_FACTOR, Inversion, Normal
from obspick.calibration.robust import clipped_deviation, robust_deviation
from obspick.domain.catalog_table import Column
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.location.state import STATE_SIZE
from obspick.traveltime.earth import Sources, Traced, trace
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.shots import entries_of, trace_shots

_RELOCATION_ITERATIONS = 4
_MOST_CORRELATION = 0.8


class Times(ABC):
    """Columns by pick. Arrays are replaced and never changed, so that copies can share them."""

    noun: str
    source: Column
    """The number of each pick's earthquake or shot, counting from 0."""
    station: Column
    epoch_s: Column
    stated_errors_s: Column
    receivers: Receivers
    traced: Traced
    scale: float
    """Multiplies each stated error."""
    free_share: Column
    """Of each pick's variance, what its source cannot absorb."""
    independence = 1.0
    """What a pick is worth, where its neighbours' errors are much the same as its own."""
    sources_per_run = 1
    """So many in a row are held out together."""

    def copy(self) -> Self:
        return copy.copy(self)

    @abstractmethod
    def trace_to(self, earth: EarthModel, receivers: Receivers) -> Traced:
        """From the present sources."""

    @abstractmethod
    def settle(self, earth: EarthModel, shift_s: Floats, new_tables: bool) -> None:
        """Trace the rays in this model, add these delays, and let the sources follow."""

    @abstractmethod
    def residuals_s(self) -> Floats: ...

    @abstractmethod
    def normal(self, design: Any, shares: Floats) -> Normal:
        """With each pick's weight multiplied by its share."""

    def follow(self, normal: Normal, step: Floats) -> None:  # noqa: B027
        """Move the sources as the equations say that they will after this step."""

    def restart(self) -> None:  # noqa: B027
        """Try the sources elsewhere."""

    def rescale(self) -> None:
        """Make the errors as large as the residuals show them to be."""
        self.scale = max(clipped_deviation(self.residuals_s() / self.stated_errors_s, self.free_share), LEAST_SCALE)

    def costs(self, like: "Times") -> Floats:
        """Each pick's −2 ln(likelihood), but for a constant, with the errors that those times have."""
        standard = self.residuals_s() / (like.scale * self.stated_errors_s)
        return like.independence * (FREEDOM + 1) * np.log1p(standard**2 / FREEDOM) / VARIANCE_FACTOR


class EarthquakeTimes(Times):
    noun = "earthquake"

    def __init__(self, inversion: Inversion) -> None:
        self.inversion = inversion
        self.source, self.station, self.receivers = inversion.owner, inversion.picks.station, inversion.receivers
        self.epoch_s, self.stated_errors_s = inversion.events.time_s[self.source], inversion.picks.error_s
        self.free_share = 1 - STATE_SIZE / inversion.counts[self.source]
        self.scale = inversion.scale

    def copy(self) -> Self:
        other = super().copy()
        other.inversion = self.inversion.copy()
        return other

    def trace_to(self, earth: EarthModel, receivers: Receivers) -> Traced:
        return trace(earth, self.inversion.sources, receivers)

    def settle(self, earth: EarthModel, shift_s: Floats, new_tables: bool) -> None:
        inversion = self.inversion
        if new_tables:
            inversion.use_tables_of(earth)
        inversion.earth, inversion.shift_s = earth, shift_s
        self.traced = inversion.retrace(with_courses=True)
        inversion.relocate(_RELOCATION_ITERATIONS)

    def residuals_s(self) -> Floats:
        return self.inversion.residuals_s()

    def rescale(self) -> None:
        super().rescale()
        self.inversion.scale = self.scale

    def normal(self, design: Any, shares: Floats) -> Normal:
        return self.inversion.normal(design, shares)

    def follow(self, normal: Normal, step: Floats) -> None:
        self.inversion.states = self.inversion.moved(-(normal.response @ step).reshape(-1, STATE_SIZE))

    def restart(self) -> None:
        self.inversion.restart()
        self.traced = self.inversion.retrace(with_courses=True)
        self.inversion.relocate(_RELOCATION_ITERATIONS)


class ShotTimes(Times):
    noun = "shot"
    sources_per_run = 8

    def __init__(self, picks: ShotPicks, earth: EarthModel) -> None:
        self._travel_s = picks.travel_s
        self.source = np.unique(picks.shot, return_inverse=True)[1]
        self.station, self.epoch_s, self.stated_errors_s = picks.station, picks.time_s, picks.error_s
        self.receivers = Receivers.of_sites(picks.site, picks.is_s)
        self.free_share, self.scale = np.ones(len(self.source)), 1.0
        # The time is stationary at the entry, so that need not follow the model.
        self._entries = entries_of(earth, Sources(*picks.place.T), self.receivers)

    def trace_to(self, earth: EarthModel, receivers: Receivers) -> Traced:
        return trace_shots(earth, self._entries, receivers)

    def settle(self, earth: EarthModel, shift_s: Floats, new_tables: bool) -> None:
        self.traced = trace_shots(earth, self._entries, self.receivers, with_courses=True)
        self._residuals_s: Floats = self._travel_s - self.traced.time_s - shift_s

    def residuals_s(self) -> Floats:
        return self._residuals_s

    def rescale(self) -> None:
        """Along a line of shots, residuals that are correlated by ρ are worth (1 − ρ) / (1 + ρ) of independent ones."""
        super().rescale()
        order = np.lexsort((self.epoch_s, self.receivers.wave, self.station))
        steps_s = np.diff(self._residuals_s[order])
        if len(steps_s) and (scatter_s := robust_deviation(self._residuals_s)):
            correlation = np.clip(1 - (robust_deviation(steps_s) / scatter_s) ** 2 / 2, 0, _MOST_CORRELATION)
            self.independence = float((1 - correlation) / (1 + correlation))

    def normal(self, design: Any, shares: Floats) -> Normal:
        variances = FREEDOM * (self.scale * self.stated_errors_s) ** 2 + self._residuals_s**2
        weighted = design.multiply(
            (self.independence * shares * (FREEDOM + 1) / variances / VARIANCE_FACTOR)[:, None]
        ).tocsr()
        return Normal((design.T @ weighted).toarray(), weighted.T @ self._residuals_s, np.empty((0, design.shape[1])))
