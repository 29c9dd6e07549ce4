"""Trying a correction as it would be applied: by itself, in the project's model, with the events located again."""

from collections.abc import Sequence
from typing import NamedTuple

from obspick.calibration.inversion import Inversion
from obspick.calibration.joint import Term, design_of, impose, refit_alone
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.model import EarthModel

# Bounds the time that each trial takes.
_MOST_EVENTS = 1500


class Fix(NamedTuple):
    terms: tuple[Term, ...]
    rms_before_s: float
    rms_after_s: float
    """Both are means over the events."""

    @property
    def helps(self) -> bool:
        return self.rms_after_s < self.rms_before_s

    @property
    def text(self) -> str:
        digits = 3 if abs(self.rms_before_s - self.rms_after_s) > 0.001 else 4
        return f"Mean RMS {self.rms_before_s:.{digits}f} → {self.rms_after_s:.{digits}f} s with the fix."


class FixTrials:
    def __init__(self, table: CatalogTable, earth: EarthModel) -> None:
        self.present = Inversion(table, earth, _MOST_EVENTS)
        self.present.relocate()
        self.present.rescale()
        self.rms_s = float(self.present.rms_s().mean())

    def tried(self, held: Sequence[Term], refitted: Sequence[Term] = ()) -> Fix:
        """The `refitted` terms start from their values, and take those that then fit best."""
        inversion = self.present.copy()
        impose(inversion, [*held, *refitted])
        inversion.relocate()
        if refitted:
            changes = refit_alone(inversion, design_of(inversion, refitted)).tolist()
            refitted = [
                term._replace(value=term.value + change) for term, change in zip(refitted, changes, strict=True)
            ]
        return Fix((*held, *refitted), self.rms_s, float(inversion.rms_s().mean()))
