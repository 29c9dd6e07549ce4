"""An event's solutions side by side: the current one, those that are kept, and catalogs' mechanisms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from obspick.domain.comparing.basis import changed_parts, study_basis
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.magnitude import MOMENT, moment_of_nm
from obspick.domain.solution import SolvedEvent
from obspick.domain.source import kept
from obspick.domain.source.study import INVERTED, SourceStudy, Structure
from obspick.domain.time import to_ns
from obspick.domain.wording import listed
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.global_model import free_surface, ray
from obspick.teleseismic.preparation import BodyWave
from obspick.teleseismic.two_pass import compare
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.staleness import waves_basis
from obspick.workbench.teleseismic import error_text
from obspick.workbench.teleseismic.models import settings_of
from obspick.workbench.teleseismic.study_text import rupture_text

_MISFIT_NOTE = (
    "Misfits are recomputed on the current traces, windows and weights, each in its own structure and t*. That favours "
    "the solution that was fitted to them, and one with more parameters. 'Own misfit' rests on other weights or traces "
    "for each, and cannot be compared."
)


class Alternative(NamedTuple):
    name: str
    plane: DoubleCouple
    study: SourceStudy | None = None
    """None for a catalog's mechanism."""
    structure: Structure | None = None
    is_current: bool = False
    is_kept: bool = False
    changed: Sequence[str] = ()
    """What it was inverted from, and is no longer so."""

    @property
    def title(self) -> str:
        if self.study is None:
            return f"{self.name} (imported)"
        return f"{self.name} (current)" if self.is_current and self.is_kept else self.name


def alternatives_of(bench: Workbench, solved: SolvedEvent) -> list[Alternative]:
    """The current solution first. If it is also kept, it goes by that name."""
    event, current = solved.event, solved.event.source_study
    studies = {name: study for name, study in kept.kept_solutions(event).items() if study.model}
    twin = next((name for name, each in studies.items() if current and kept.is_same_solution(each, current)), None)
    if current and current.model:
        studies = {twin or kept.CURRENT: current} | {name: each for name, each in studies.items() if name != twin}
    waves = waves_basis(bench, event, solved.origin) if solved.origin and studies else ()

    found = []
    for name, study in studies.items():
        assert study.model
        _, structure = settings_of(solved.replace(event=event.replace(source_study=study)))
        changed = changed_parts(study.basis, study_basis(waves, study.settings)) if study.basis else []
        is_kept = study is not current or twin is not None
        found.append(Alternative(name, study.model.plane, study, structure, study is current, is_kept, changed))
    return found + [Alternative(each.author or "catalog", each.plane) for each in event.imported_mechanisms]


def _leaving(wave: BodyWave, structure: Structure, depth_km: float) -> BodyWave:
    """Its spreading depends on the half-space that it leaves."""
    slowness, spreading = ray(wave.phase, wave.distance_deg, depth_km, structure.layers[-1])
    return replace(wave, slowness=slowness, gain_per_km=spreading * free_surface(wave.phase, slowness))


def common_misfits(
    solved: SolvedEvent, current: Comparison, alternatives: Sequence[Alternative], progress: Progress = no_progress
) -> list[float | None]:
    """Of each model as it stands, with only the traces' shifts fitted again. A catalog's mechanism has none."""
    origin, study = solved.origin, solved.event.source_study or SourceStudy()
    assert origin
    misfits: list[float | None] = []
    for each in tracked(alternatives, progress, "Comparing solutions"):
        if not (each.study and each.study.model and each.structure and current.has_weight.any()):
            misfits.append(None)
            continue
        theirs, model = each.study.settings, each.study.model
        settings = study.settings.replace(p_t_star_s=theirs.p_t_star_s, sh_t_star_s=theirs.sh_t_star_s)
        waves = current.waves
        if each.structure.layers[-1] != current.structure.layers[-1]:
            waves = [_leaving(wave, each.structure, max(origin.depth_km or 0, 0)) for wave in waves]
        own = compare(waves, origin, each.structure, study.replace(settings=settings))
        residuals = current.observed - own.synthetics(model, own.aligned(model))
        misfits.append(float(((residuals * current.scales) ** 2).sum()))
    return misfits


def _angle_facts(first: dict[str, str], second: dict[str, str]) -> dict[str, str]:
    return first | {f"other {name}": text for name, text in second.items()}


def _study_facts(each: Alternative, misfit: float | None) -> dict[str, str]:
    study = each.study
    assert study and study.model and each.structure
    model, settings = study.model, study.settings
    errors = error_text.stated_errors(study)
    return {
        "warnings": f"{len(study.warnings)}, given below" if study.warnings else "",
        **_angle_facts(*error_text.angle_texts(study)),
        "rotation error": error_text.rotation_text(errors) if errors else "",
        "depth in rock": error_text.depth_text(study),
        "below sea level, km": f"{model.below_sea_level_km:.1f}",
        "moment, N·m": f"{model.moment_nm:.2e}",
        "within a factor": f"{errors.moment_factor:.2f}" if errors else "",
        "Mw": f"{study.magnitudes[0].value:.2f}" if study.magnitudes else "",
        "duration, s": f"{model.duration_s:.1f}",
        "centroid time, s": f"{model.centroid_s:.1f}",
        "misfit, same traces": "" if misfit is None else f"{100 * misfit:.1f}%",
        "own misfit": f"{100 * study.misfit:.1f}%",
        "subevents": str(len(model.subevents)),
        "rupture": rupture_text(model.rupture_azimuth_deg),
        "structure": each.structure.name,
        "water, km": f"{model.water_km:.2f}",
        "t*, s": f"{settings.p_t_star_s:g}, {settings.sh_t_star_s:g}",
        "instrument": settings.instrument.value,
        "fixed": ", ".join(sorted(settings.fixed)),
        "traces changed by hand": str(len(settings.choices)),
        "made": "inverted" if study.author == INVERTED else "by hand",
        "outdated by": listed(each.changed),
    }


def _catalog_facts(each: Alternative, solved: SolvedEvent) -> dict[str, str]:
    """With the moment and the centroid of the same author, if it gave them."""
    facts = _angle_facts(error_text.plane_texts(each.plane), error_text.plane_texts(each.plane.auxiliary))
    facts["made"] = "imported"
    for magnitude in solved.event.imported_magnitudes:
        if magnitude.author == each.name and magnitude.type == MOMENT and magnitude.value is not None:
            facts |= {"Mw": f"{magnitude.value:.2f}", "moment, N·m": f"{moment_of_nm(magnitude.value):.1e}"}
    for origin in solved.event.imported_origins:
        if origin.author == f"{each.name} centroid" and origin.depth_km is not None:
            facts["below sea level, km"] = f"{origin.depth_km:.1f}"
            if solved.origin:
                facts["centroid time, s"] = f"{(origin.time_ns - solved.origin.time_ns) / to_ns(1):.1f}"
    return facts


def comparison_notes(alternatives: Sequence[Alternative]) -> list[str]:
    """Warnings first."""
    studies = [(each.title, each.study) for each in alternatives if each.study]
    lines = [f"Warning, {title}: {warning}" for title, study in studies for warning in study.warnings]
    if lines:
        lines.append("Errors are at 95%, and may be too small where there is a warning.")
    elif any(error_text.stated_errors(study) for _, study in studies):
        lines.append("Errors are at 95%.")
    if studies:
        lines.append(_MISFIT_NOTE)
    if len(studies) < len(alternatives):
        lines.append("An imported solution's time function is not stored, so it has no duration or misfit.")
    return lines


def comparison_rows(
    solved: SolvedEvent, alternatives: Sequence[Alternative], misfits: Sequence[float | None]
) -> list[dict[str, str]]:
    """A row for each quantity that any of them has, and a column for each."""
    columns: dict[str, dict[str, str]] = {}
    for each, misfit in zip(alternatives, misfits, strict=True):
        facts = _study_facts(each, misfit) if each.study else _catalog_facts(each, solved)
        columns[kept.unused_name(each.title, [*columns, "quantity"])] = facts
    for title, each in zip(columns, alternatives, strict=True):
        for other_title, other in zip(columns, alternatives, strict=True):
            rotation = "" if other is each else f"{each.plane.kagan_angle_deg(other.plane):.0f}°"
            columns[title][f"rotation from {other_title}"] = rotation
    quantities = dict.fromkeys(quantity for facts in columns.values() for quantity in facts)
    return [
        {"quantity": quantity} | {title: facts.get(quantity, "") for title, facts in columns.items()}
        for quantity in quantities
        if any(facts.get(quantity) for facts in columns.values())
    ]


def keep_solution(bench: Workbench, event: str, name: str) -> None:
    bench.edit_event(f"Keep the solution as {name}", event, lambda old: kept.keeping(old, name))


def use_solution(bench: Workbench, event: str, name: str) -> None:
    bench.edit_event(f"Change to the solution {name}", event, lambda old: kept.using(old, name))


def delete_solution(bench: Workbench, event: str, name: str) -> None:
    bench.edit_event(f"Delete the solution {name}", event, lambda old: kept.without(old, name))
