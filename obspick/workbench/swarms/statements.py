"""What relocations found, in sentences and rows: for the window, the command line and the report."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from obspick.domain.origin import Covariance
from obspick.domain.swarm import Misfit, RelativeMethod, RelativeOrigin, Relocation
from obspick.domain.wording import counted, listed, position_text
from obspick.swarms.geometry import Plane, fitted_plane, why_no_plane
from obspick.swarms.observations import frame_of, places_of
from obspick.swarms.resolution import LEAST_FITTING, SMALL_ERROR_KM
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.staleness import relocation_warning
from obspick.workbench.swarms.edits import outdated_relocations, stored_relocations

_MOST_NAMED = 20
_METHODS = {
    RelativeMethod.DOUBLE_DIFFERENCE: "double differences (Waldhauser and Ellsworth 2000)",
    RelativeMethod.HYPOCENTROID: "hypocentroidal decomposition (Jordan and Sverdrup 1981) of adjusted picks "
    "(Shearer 1997), from the delays that a double-difference fit (Waldhauser and Ellsworth 2000) did not reject",
}


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:.{1 if seconds < 0.01 else 0}f} ms"


def _median_errors_km(covariances: Iterable[Covariance | None]) -> tuple[float, float]:
    across_km, depth_km = np.median([(each.horizontal_km, each.depth_km) for each in covariances if each], axis=0)
    return float(across_km), float(depth_km)


def largest_cluster(result: Relocation) -> list[RelativeOrigin]:
    return [each for each in result.origins if each.ties.cluster == 0]


def plane_of(result: Relocation) -> tuple[Plane | None, str]:
    """Of its largest cluster, in the frame of those origins; or else why there is none."""
    if not (origins := [each.origin for each in largest_cluster(result)]):
        return None, "no event of the largest cluster is resolved"
    places_km = places_of(origins, frame_of(origins))
    # The model's errors stretch and tilt a plane, but cannot make one.
    if why := why_no_plane(places_km, np.array([each.covariance.matrix for each in origins if each.covariance])):
        return None, why
    error_km = np.mean(_median_errors_km(origin.stated_covariance for origin in origins))
    return fitted_plane(places_km, float(error_km)), ""


def _counts_text(results: Sequence[Relocation]) -> str:
    """An event that is in several counts once, at its best."""
    latest = {each.event: each for result in sorted(results, key=lambda r: r.made_ns) for each in result.origins}
    weak = sum(bool(each.ties.doubt) for each in latest.values())
    unresolved = len({each.event for result in results for each in result.unresolved} - latest.keys())
    methods = listed(dict.fromkeys(result.method for result in results))
    text = f"{counted(len(latest), 'event')} relocated by {methods}" + f", {weak:,} of them weakly tied" * bool(weak)
    return text + f"; {unresolved:,} unresolved, whose origins stay as they were" * bool(unresolved) + "."


def misfit_line(misfits: Sequence[Misfit]) -> str:
    """Of one kind, together. The RMS of those that fit never stands without the rest."""
    count, rejected = sum(each.count for each in misfits), sum(each.rejected for each in misfits)
    before_s, after_s = np.sqrt(sum(each.count * np.square(each.rms_of_all_s) for each in misfits) / count)
    squares = sum((each.count - each.rejected) * (each.rms_s or 0) ** 2 for each in misfits)
    kind = "correlation" if misfits[0].is_correlated else "picks"
    share = f"{rejected / count:.{1 if rejected < count / 100 else 0}%}"
    rest = f", and the rest have an RMS of {_ms((squares / (count - rejected)) ** 0.5)}" if rejected < count else ""
    fitting = f"{share} are rejected{rest}" if rejected else "None is rejected"
    return f"{count:,} differential times from {kind}: RMS {_ms(after_s)} ({_ms(before_s)} before). {fitting}."


def misfit_lines(results: Sequence[Relocation]) -> list[str]:
    kinds = ([m for result in results for m in result.misfits if m.is_correlated == kind] for kind in (True, False))
    return [misfit_line(misfits) for misfits in kinds if misfits]


def _error_lines(results: Sequence[Relocation]) -> list[str]:
    if not (origins := [each.origin for result in results for each in result.origins]):
        return []
    own, total = (
        "{:.0f} m across and {:.0f} m in depth".format(*1000 * np.array(_median_errors_km(covariances)))
        for covariances in ([o.covariance for o in origins], [o.stated_covariance for o in origins])
    )
    lines = [f"Median relative errors (1σ): {own}; with the model's errors, {total}."]
    if resampled_km := [km for result in results for each in result.origins if (km := each.ties.resampled_km)]:
        lines.append(f"From resampling alone, along the longest axis: {1000 * np.median(resampled_km):.0f} m.")
    return lines


def _shape_lines(result: Relocation) -> list[str]:
    lines = []
    if (clusters := len({each.ties.cluster for each in result.origins})) > 1:
        largest = f"What follows is of the largest, with {len(largest_cluster(result)):,}."
        lines.append(f"They form {clusters:,} clusters, which nothing ties together. {largest}")
    plane, why_none = plane_of(result)
    if plane:
        angles = f"strike {plane.strike:.0f} ± {plane.strike_error:.0f}°, dip {plane.dip:.0f} ± {plane.dip_error:.0f}°"
        lines.append(f"Plane: {angles}, {1000 * plane.thickness_km:.0f} m thick.")
    else:
        lines.append(f"No plane is resolved: {why_none}.")
    if (centroid := result.centroid) and (errors := centroid.covariance):
        place = f"{position_text(centroid.latitude, centroid.longitude)} ± {errors.horizontal_km:.2f} km"
        lines.append(f"Centroid: {place}, at {centroid.depth_km:.2f} ± {errors.depth_km:.2f} km.")
    if (chance := result.point_source_chance) is not None:
        how_likely = "p < 0.001" if chance < 0.001 else f"p = {chance:.3f}"
        lines.append(f"A point source is {'ruled out' if chance < 0.05 else 'not ruled out'} ({how_likely}).")
    return lines


def relocation_lines(result: Relocation) -> list[str]:
    if not result.origins and not result.unresolved:
        hint = " Double differences can work from picks alone." * (result.method is RelativeMethod.HYPOCENTROID)
        return [f"No event could be relocated.{hint}"]
    shape = _shape_lines(result) if result.origins else []
    return [_counts_text([result]), *misfit_lines([result]), *_error_lines([result]), *shape]


def summary_lines(results: Mapping[str, Relocation]) -> list[str]:
    """Of several swarms together."""
    every = list(results.values())
    counts = f"In {counted(len(every), 'swarm')}, {_counts_text(every)}"
    return [counts, *misfit_lines(every), *_error_lines(every)]


def doubt_lines(bench: Workbench, results: Iterable[Relocation]) -> list[str]:
    """Which events were left out, are unresolved or are weakly tied, and why."""
    names: dict[str, dict[str, list[str]]] = {
        verdict: defaultdict(list) for verdict in ("Left out", "Unresolved", "Weakly tied")
    }
    for result in results:
        for name, reason in result.left_out:
            names["Left out"][reason].append(name)
        for verdict, origins in (("Unresolved", result.unresolved), ("Weakly tied", result.origins)):
            for each in origins:
                if each.ties.doubt:
                    names[verdict][each.ties.doubt] += bench.names_of([each.event])
    return [
        f"{verdict}, since {reason}: {listed(dict.fromkeys(events), _MOST_NAMED)}."
        for verdict, by_reason in names.items()
        for reason, events in by_reason.items()
        if events
    ]


def event_rows(bench: Workbench, result: Relocation) -> list[dict[str, Any]]:
    """One for each event, the doubtful first."""
    rows = [_event_row(name, each, "unresolved") for each in result.unresolved for name in bench.names_of([each.event])]
    for each in sorted(result.origins, key=lambda each: not each.ties.doubt):
        verdict = "weakly tied" if each.ties.doubt else "resolved"
        rows += [_event_row(name, each, verdict) for name in bench.names_of([each.event])]
    return rows + [{"event": name, "result": "left out", "why": reason} for name, reason in result.left_out]


def _event_row(name: str, found: RelativeOrigin, verdict: str) -> dict[str, Any]:
    origin, ties = found.origin, found.ties
    errors = origin.covariance
    return {
        "event": name,
        "result": verdict,
        "cluster": ties.cluster + 1,
        "linked events": ties.neighbours,
        "phases": origin.n_picks,
        "correlated": ties.correlated_slots,
        "times": ties.delays,
        "rejected": ties.rejected,
        "RMS, ms": 1000 * (origin.rms_s or 0.0),
        "± across, m": round(1000 * errors.horizontal_km) if errors else None,
        "± depth, m": round(1000 * errors.depth_km) if errors else None,
        "± resampled, m": ties.resampled_km and round(1000 * ties.resampled_km),
        "± at start, m": ties.start_error_km and round(1000 * ties.start_error_km),
        "why": ties.doubt,
    }


def _method_lines(result: Relocation) -> list[str]:
    """With the settings that it was made with."""
    if result.settings is None:
        return []
    swarms, location = result.settings.swarms, result.settings.location
    lines = [f"Events were relocated relative to each other by {_METHODS[result.method]}, in the model {result.model}."]
    if result.has_measured:
        lines.append(
            f"Records of events within {swarms.within_km:g} km of each other, allowing for their errors, were "
            f"correlated at {swarms.low_hz:g}–{swarms.high_hz:g} Hz, over {swarms.p_window_s:g} s for P and "
            f"{swarms.s_window_s:g} s for S, from a coefficient of {swarms.least_coefficient:g}; cycle skips were "
            "corrected after VanDecar and Crosson (1990)."
        )
    if result.has_imported:
        lines.append("Imported correlation times were used.")
    lines.append(
        f"A relative origin was kept if it fits at half or more of its stations and phases, and at {LEAST_FITTING} or "
        "more; lies in the rock and within reach of its picks; has a resampled error under "
        f"{SMALL_ERROR_KM:g} km or half that of its starting origin; and is linked to another that was kept."
    )
    lines.append(
        "Relative errors are about each cluster's centre. They come from resampling the residuals and from the "
        f"cluster's mislocation; the model's are taken as {location.velocity_error_percent:g}% in velocity, "
        f"{location.vp_vs_error_percent:g}% in Vp/Vs and {location.lateral_error_percent:g}% from path to path."
    )
    return lines


def relocation_statements(bench: Workbench) -> list[str]:
    """On all the project's relocations, for a report: methods and settings, counts, residuals, errors and caveats."""
    stored, outdated = bench.remembered(stored_relocations), bench.remembered(outdated_relocations)
    current = {name: result for name, result in stored.items() if name not in outdated}
    lines = list(dict.fromkeys(line for result in current.values() for line in _method_lines(result)))
    if len(current) == 1:
        lines += relocation_lines(*current.values())
    elif current:
        lines += summary_lines(current)
    if left_out := {name for result in current.values() for name, _ in result.left_out}:
        lines.append(f"{counted(len(left_out), 'event')} could not take part in a relocation.")
    if changed := [name for name, result in current.items() if relocation_warning(bench, result)]:
        lines.append(f"Events have changed since the relocation of {listed(changed, _MOST_NAMED)}: relocate again.")
    if outdated:
        lines.append(f"Outdated, and not used: the relocation of {listed(outdated, _MOST_NAMED)}.")
    return lines
