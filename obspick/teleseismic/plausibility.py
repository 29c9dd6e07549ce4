"""Whether a source can be believed: what is impossible is refused, and what is doubtful is warned of."""

from collections.abc import Sequence

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import azimuthal_gap_deg
from obspick.domain.magnitude import Magnitude, moment_magnitude
from obspick.domain.source.study import SourceModel
from obspick.domain.wording import counted
from obspick.teleseismic.fitting import Comparison

LARGEST_MW = 9.7
"""A little over that of Chile in 1960, the largest known."""
SMALLEST_MW = 3.5
"""Long-period waves of anything smaller are lost in the noise at 30°."""
_SELDOM_SEEN_MW = 4.5
_FROM_CATALOG_MW = 0.4
_FROM_OTHER_MAGNITUDE = 1.0
"""mb and Ms stray further from Mw."""
_USUAL_DURATION_S = 4.5e-6
"""Times the cube root of the moment in N·m, as Global CMT assumes."""
_LEAST_DURATION_SHARE = 1 / 6
"""Of the usual one. The stress drop would be 200 times the usual."""

# Chosen by trial.
_MOST_MISFIT = 0.4
_FROM_CATALOG_DEG = 50
_FEW_STATIONS = 8
_WIDE_GAP_DEG = 150
_OPPOSED = -0.5
_NOTABLE_SHARE = 0.1

_TOO_LARGE = "The records may be counts, nanometres or micrometres that are taken as metres, or a gain may be too small"
_TOO_SMALL = "The response may have been removed twice, or a gain may be too large"
_CHECK = "check the records' units and the responses."


def _cause(is_too_large: bool) -> str:
    return f"{_TOO_LARGE if is_too_large else _TOO_SMALL}: {_CHECK}"


def _mw(model: SourceModel) -> float:
    """Of the subevents' moments added up, which cannot cancel as their tensors can."""
    return moment_magnitude(sum(subevent.moment_nm for subevent in model.subevents) + 1)


def refuse_impossible(model: SourceModel) -> None:
    mw = _mw(model)
    if mw > LARGEST_MW:
        raise ObspickError(f"Mw {mw:.1f} is larger than any earthquake, so it is not stored. {_cause(True)}")
    if not mw >= SMALLEST_MW:
        raise ObspickError(f"Mw {mw:.1f} is too small to be seen at 30°, so it is not stored. {_cause(False)}")


def _size_warnings(model: SourceModel, catalog: Sequence[Magnitude], duration_is_fixed: bool) -> list[str]:
    mw = moment_magnitude(model.moment_nm + 1)
    stated = [(magnitude.type, magnitude.value) for magnitude in catalog if magnitude.value is not None]
    if stated:
        kind, value = max(stated, key=lambda pair: pair[0].lower().startswith("mw"))
        allowed = _FROM_CATALOG_MW if kind.lower().startswith("mw") else _FROM_OTHER_MAGNITUDE
        if abs(mw - value) > allowed:
            return [f"Mw {mw:.1f} is far from the catalog's {kind} {value:.1f}. {_cause(mw > value)}"]
    if mw < _SELDOM_SEEN_MW:
        return [f"Mw {mw:.1f} is seldom seen at 30°. {_cause(False)}"]
    usual_s = _USUAL_DURATION_S * model.moment_nm ** (1 / 3)
    if model.duration_s < _LEAST_DURATION_SHARE * usual_s and not duration_is_fixed:
        return [f"Mw {mw:.1f} usually takes {usual_s:.0f} s, not {model.duration_s:.1f} s. {_cause(True)}"]
    return []


def _cancellation_warnings(model: SourceModel) -> list[str]:
    main, *added = model.subevents
    warnings = []
    for number, subevent in enumerate(added, 2):
        # The tensors' inner product is 2 for the same mechanism, and -2 for slip the other way.
        likeness = (main.plane.tensor * subevent.plane.tensor).sum() / 2
        if likeness < _OPPOSED and subevent.moment_nm > _NOTABLE_SHARE * main.moment_nm:
            warnings.append(
                f"Subevent {number} slips against the main one and partly cancels it, which is seldom real. "
                "Hold it to the main one's mechanism, or remove it."
            )
    return warnings


def _coverage_warnings(comparison: Comparison) -> list[str]:
    used = comparison.used_waves
    if not used:
        return []
    warnings = []
    stations = {wave.station for wave in used}
    if len(stations) < _FEW_STATIONS:
        warnings.append(f"It rests on only {counted(len(stations), 'station')}, so its errors may be too small.")
    gap_deg = azimuthal_gap_deg([wave.azimuth_deg % 360 for wave in used])
    if gap_deg > _WIDE_GAP_DEG:
        warnings.append(f"The stations leave a gap of {gap_deg:.0f}° in azimuth, so other mechanisms may fit as well.")
    if not any(wave.is_p for wave in used):
        warnings.append("No P wave is used, and SH alone cannot give a mechanism.")
    elif all(wave.is_p for wave in used):
        warnings.append("No SH wave is used, so strike and rake are poorly held.")
    return warnings


def warnings_of(
    comparison: Comparison,
    model: SourceModel,
    misfit: float,
    magnitudes: Sequence[Magnitude],
    planes: Sequence[DoubleCouple] = (),
) -> list[str]:
    """Why an inversion's result may not be trusted. The `magnitudes` and `planes` are those that catalogs give."""
    warnings = _size_warnings(model, magnitudes, "duration" in comparison.settings.fixed)
    if misfit > _MOST_MISFIT:
        warnings.append(
            f"Only {max(100 * (1 - misfit), 0):.0f}% of the variance is fitted, so this source may be wrong by far "
            "more than its errors. Only depths near the hypocentre's were tried: if that was fixed by convention, as "
            "at 10 or 33 km, set it on Epicentre. Also check the origin time, what is fixed, and the units: velocity "
            "may have been taken as metres, or nanometres as counts."
        )
    turn_deg = min((model.plane.kagan_angle_deg(plane) for plane in planes), default=0)
    if turn_deg > _FROM_CATALOG_DEG:
        warnings.append(f"The mechanism is {turn_deg:.0f}° from the catalog's. Check the units and the polarities.")
    return warnings + _cancellation_warnings(model) + _coverage_warnings(comparison)
