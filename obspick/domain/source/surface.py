"""What is kept of a large earthquake's surface waves: the analyst's windows, and the moment that they gave."""

from enum import StrEnum

from obspick.domain.value import Basis, Value


class WaveType(StrEnum):
    RAYLEIGH = "Rayleigh"
    LOVE = "Love"

    @property
    def passage(self) -> str:
        """The name of its first passage."""
        return "R1" if self is WaveType.RAYLEIGH else "G1"


class WindowChoice(Value, frozen=True):
    """The analyst's word on one surface wave. What is None is left to obspick."""

    station: str
    wave: WaveType
    use: bool | None = None
    window_s: tuple[float, float] | None = None
    """After the origin time, without the tapers."""


class SurfaceMoment(Value, frozen=True):
    moment_nm: float
    error_factor: float
    """It may be so many times larger or smaller, at 95%."""
    warnings: tuple[str, ...] = ()


class SurfaceStudy(Value, frozen=True):
    choices: tuple[WindowChoice, ...] = ()
    moment: SurfaceMoment | None = None
    basis: Basis = ()
    """What the moment came from."""

    def choice(self, station: str, wave: WaveType) -> WindowChoice:
        own = (choice for choice in self.choices if (choice.station, choice.wave) == (station, wave))
        return next(own, WindowChoice(station, wave))

    def with_choice(self, choice: WindowChoice) -> "SurfaceStudy":
        others = [other for other in self.choices if (other.station, other.wave) != (choice.station, choice.wave)]
        if choice != WindowChoice(choice.station, choice.wave):
            others.append(choice)
        return self.replace(choices=tuple(sorted(others, key=lambda each: (each.station, each.wave))))
