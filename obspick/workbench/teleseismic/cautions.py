"""What an analyst should know before trusting a study: what was assumed, what is doubtful, and suspect gains."""

from collections.abc import Sequence

from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import INVERTED, SourceSettings, SourceStudy
from obspick.domain.wording import counted, listed
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.gains import SuspectGain, suspect_gains
from obspick.teleseismic.plausibility import warnings_of
from obspick.teleseismic.preparation import BodyWave, has_only_a_gain
from obspick.teleseismic.subevents import is_significant

_FLAT_IN = {"m": "displacement", "m/s": "velocity", "m/s²": "acceleration"}


def _code(station: str) -> str:
    return station.rpartition(".")[2]


def gain_only_notes(waves: Sequence[BodyWave]) -> list[str]:
    by_unit: dict[str, set[str]] = {}
    for wave in waves:
        if wave.recorded and wave.recorded.response and has_only_a_gain(wave.recorded):
            by_unit.setdefault(wave.recorded.response.unit, set()).add(_code(wave.station))
    return [
        f"Only a gain is known for {counted(len(codes), 'station')} ({listed(sorted(codes))}), so the sensors are "
        f"taken to be flat in {_FLAT_IN[unit]} at all periods. One that falls off before 100 s distorts the waves: "
        "add the responses if you can."
        for unit, codes in by_unit.items()
        if unit in _FLAT_IN
    ]


def _factors_text(vertical: float, horizontal: float) -> str:
    if vertical == horizontal:
        return f"by {vertical:g}"
    parts = {"the vertical": vertical, "the horizontals": horizontal}
    return " and ".join(f"by {factor:g} on {part}" for part, factor in parts.items() if factor != 1)


def correction_notes(settings: SourceSettings) -> list[str]:
    return [
        f"The records of {_code(gain.station)} are divided {_factors_text(gain.vertical, gain.horizontal)}."
        for gain in settings.gains
    ]


def _is_inverted(study: SourceStudy) -> bool:
    return study.model is not None and study.author == INVERTED


def warnings_for(solved: SolvedEvent, comparison: Comparison, study: SourceStudy) -> tuple[str, ...]:
    """To be stored with a study that has just been inverted."""
    assert study.model
    planes = [mechanism.plane for mechanism in solved.event.imported_mechanisms]
    warnings = warnings_of(comparison, study.model, study.misfit, solved.event.imported_magnitudes, planes)
    for number, test in enumerate(study.subevent_tests, 2):
        if not is_significant(test):
            warnings.append(f"Subevent {number} is not significant, and yet it counts in the result.")
    return tuple(warnings)


def suspects_of(comparison: Comparison, study: SourceStudy) -> list[SuspectGain]:
    """First those whose waves are in use. None under a model set by hand, whose misfit is no station's fault."""
    if not study.model or not _is_inverted(study):
        return []
    used = {(wave.station, wave.is_p) for wave in comparison.used_waves}

    def is_in_use(suspect: SuspectGain) -> bool:
        factors = {True: suspect.vertical, False: suspect.horizontal}
        return any((suspect.station, is_p) in used for is_p, factor in factors.items() if factor != 1)

    return sorted(suspect_gains(comparison, study.model), key=is_in_use, reverse=True)


def suspects_summary(suspects: Sequence[SuspectGain]) -> list[str]:
    codes = [_code(suspect.station) for suspect in suspects]
    return (
        [f"Suspect gains: {listed(codes)} (see below). G corrects {codes[0]}, or the one you choose."] if codes else []
    )


def suspect_line(suspect: SuspectGain) -> str:
    findings = []
    for name, ratio in suspect.evidence.items():
        reversal = "reversed, and its size is " if ratio < 0 else ""
        findings.append(f"{name} is {reversal}{abs(ratio):.2g} times its neighbours'")
    remedy = _factors_text(suspect.vertical, suspect.horizontal)
    return f"Suspect gain at {_code(suspect.station)}: {'; '.join(findings)}. Divide {remedy}"


def corrected(settings: SourceSettings, suspect: SuspectGain) -> SourceSettings:
    """On top of any correction that the station already has."""
    for vertical, factor in ((True, suspect.vertical), (False, suspect.horizontal)):
        settings = settings.with_gain(suspect.station, vertical, factor * settings.gain(suspect.station, vertical))
    return settings
