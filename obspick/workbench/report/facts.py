"""A report's sentences and tables on the catalog, the network, the model and what is still wrong."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from obspick.calibration.robust import robust_deviation
from obspick.domain.catalog_table import CatalogTable, Column, EventColumns, located_text
from obspick.domain.model import VelocityModel
from obspick.domain.time import display_time, to_ns
from obspick.domain.wording import counted, listed
from obspick.seismicity.limits import Limits, depth_errors_km
from obspick.workbench.catalog.calibrating import Rows
from obspick.workbench.context import Context
from obspick.workbench.exchange.earth_report import earth_facts
from obspick.workbench.report.census import Census

MOST_STATIONS = 60
_MOST_LAYERS = 40
_LEAST_SHOWN_KM = 50
_BELOW_EVENTS = 1.5
_MOST_WARNINGS = 12
_NUMBER = re.compile(r"[−+-]?\d[\d.,]*")


def summary_sentences(counts: Mapping[str, int], table: CatalogTable, limits: Limits, shown: EventColumns) -> list[str]:
    sentences = [
        f"The project has {counted(counts['events'], 'event')} ({counts['reviewed']:,} reviewed), with "
        f"{located_text(table)} among those that are not rejected."
    ]
    if phrases := limits.phrases():
        sentences.append(
            f"The summary, maps, statistics and methods are of the {len(shown.name):,} that pass these filters: "
            f"{'; '.join(phrases)}."
        )
        sentences += [f"{count:,} are left out for having no {what}." for what, count in limits.unknowns(table).items()]
    if len(shown.name):
        first, last = (display_time(to_ns(time_s), 0)[:16] for time_s in (shown.time_s.min(), shown.time_s.max()))
        sentences.append(f"They run from {first} to {last} UTC. Depths are below sea level.")
    return sentences


def quality_rows(events: EventColumns) -> Rows:
    quantities: dict[str, tuple[Column, int]] = {
        "depth, km": (events.depth_km, 1),
        "picks used": (events.n_picks, 0),
        "RMS, s": (events.rms_s, 3),
        "azimuthal gap, °": (events.gap_deg, 0),
        "nearest station, km": (events.nearest_km, 1),
        "horizontal error (1σ), km": (events.horizontal_km, 2),
        "depth error (1σ), km": (depth_errors_km(events), 2),
    }
    rows = []
    for name, (values, digits) in quantities.items():
        if len(known := values[np.isfinite(values)]):
            low, middle, high = (f"{value:z.{digits}f}" for value in np.percentile(known, [5, 50, 95]))
            rows.append({"quantity": name, "events": len(known), "5%": low, "median": middle, "95%": high})
    return rows


def network_rows(table: CatalogTable, uptimes: Mapping[str, float]) -> Rows:
    """Of the stations that have picks or records; or of all, if none has."""
    used = [(n, station) for n, station in enumerate(table.stations) if n in table.by_station or station.key in uptimes]
    rows = []
    for number, station in used or enumerate(table.stations):
        n_p, n_s = map(len, table.by_station.get(number, ((), ())))
        row: dict[str, Any] = {"station": station.key, "latitude": station.latitude, "longitude": station.longitude}
        row |= {"elevation, m": round(station.elevation_m), "P picks": n_p, "S picks": n_s}
        rows.append(row | ({"uptime, %": round(100 * uptimes[station.key])} if station.key in uptimes else {}))
    return rows


def most_picked(rows: Rows, table: CatalogTable) -> Rows:
    """The rows of a regional network would fill a dozen pages."""
    n_picks = {table.stations[number].key: sum(map(len, both)) for number, both in table.by_station.items()}
    kept = {row["station"] for row in sorted(rows, key=lambda row: -n_picks.get(row["station"], 0))[:MOST_STATIONS]}
    return [row for row in rows if row["station"] in kept]


def shown_model(context: Context, events: EventColumns) -> VelocityModel:
    """Down to well below the deepest event: a global model goes on to the core."""
    bottom_km = max(_BELOW_EVENTS * events.depth_km.max(initial=0), _LEAST_SHOWN_KM)
    first, *rest = context.model.layers
    return context.model.replace(layers=(first, *(layer for layer in rest if layer.top_km <= bottom_km)))


def model_sentences(context: Context, shown: VelocityModel) -> list[str]:
    facts, model = earth_facts(context), context.model
    datum = "the seafloor" if model.hangs_from_seafloor else "sea level"
    sentences = [
        f"The model is {model.name} ({facts['structure']}), with depths below {datum}.",
        f"It is {facts['seafloor']}.",
        f"The Earth's curvature is {facts['curvature']}, and the sediment is {facts['sediment']}.",
    ]
    sentences += [] if context.has_own_model else ["No model was given, so this built-in one stands in."]
    if model.grid or model.correction:
        sentences.append("Only its 1-D part is shown here; `obspick export --format model-netcdf` writes all of it.")
    if len(shown.layers) < len(model.layers):
        sentences.append(f"Its layers from {model.layers[len(shown.layers)].top_km:g} km down are not shown.")
    if len(shown.layers) > _MOST_LAYERS:
        sentences.append(f"The table stops after {_MOST_LAYERS} layers.")
    return sentences


def layer_rows(model: VelocityModel) -> Rows:
    has_gradients = any(layer.vp_gradient or layer.vs_gradient for layer in model.layers)
    rows = []
    for layer in model.layers[:_MOST_LAYERS]:
        vs, vs_gradient = layer.vs, layer.vs_gradient
        if layer not in model.rock_layers:
            vs = 0.0
        elif model.vp_vs:
            vs, vs_gradient = layer.vp / model.vp_vs, layer.vp_gradient / model.vp_vs
        row = {"top, km": layer.top_km, "Vp, km/s": layer.vp, "Vs, km/s": vs}
        row |= {"Vp gradient, 1/s": layer.vp_gradient, "Vs gradient, 1/s": vs_gradient} if has_gradients else {}
        rows.append({name: None if value is None else float(value) for name, value in row.items()})
    return rows


def calibration_sentence(context: Context) -> str:
    if fitted := context.earth.fitted_errors:
        n_stations = counted(sum(map(bool, fitted.station_keys)), "station")
        return (
            f"The project is calibrated for {n_stations}. Beyond their stated errors, P picks still scatter by "
            f"{fitted.p_scatter_s:.3f} s and S picks by {fitted.s_scatter_s:.3f} s."
        )
    if context.fitted_errors:
        return "The model or stations changed after the last calibration, so errors are those of an uncalibrated model."
    return "The project is not calibrated. Any delays were typed in or imported, and errors allow for a wrong model."


def residual_rows(table: CatalogTable) -> Rows:
    """Medians, since an event that fits badly throughout has no outliers. Columns that say nothing are left out."""
    rows = []
    for number, both in table.by_station.items():
        station = table.stations[number]
        row: dict[str, Any] = {"station": station.key}
        for phase, own in zip("PS", both, strict=True):
            residuals_s = table.picks.residual_s[own[table.picks.good[own]]]
            median_s = float(np.median(residuals_s)) if len(residuals_s) else None
            spread_s = robust_deviation(residuals_s - median_s) if median_s is not None and len(own) > 1 else None
            row |= {f"n {phase}": len(residuals_s), f"median {phase}": median_s, f"spread {phase}": spread_s}
        row |= {"P delay": station.p_delay_s, "S delay": station.s_delay_s, "sediment": station.sediment_km}
        rows.append(row | {"clock, s/day": station.clock.mean_drift_s_per_day if station.clock.corrects else None})
    rows = most_picked(rows, table)
    names = [name for name in (rows[0] if rows else ()) if any(row[name] for row in rows)]
    return [{name: row[name] for name in names} for row in rows]


def residual_sentences(table: CatalogTable) -> list[str]:
    sentences = [
        "Residuals are of all located earthquakes, at obspick's absolute origins in this model. The table gives the "
        "number of picks; the median and a robust standard deviation in s, without the outliers; and any delays (s) "
        "and sediment (km).",
        "Hypocentres take up part of a station's delay, so its median is smaller than the delay that it needs.",
    ]
    if table.absolute is not table:
        sentences.append("Some events are mapped at other origins, at which their residuals differ from these.")
    return sentences


def warning_sentences(census: Census) -> Iterator[str]:
    """Those that differ only in their numbers count as one."""
    alike: dict[str, list[str]] = defaultdict(list)
    for warning in census.warnings:
        alike[_NUMBER.sub("#", warning)].append(warning)
    events = {texts[0]: [name for text in texts for name in census.warnings[text]] for texts in alike.values()}
    commonest = sorted(events, key=lambda text: -len(events[text]))
    for text in commonest[:_MOST_WARNINGS]:
        like = "the likes of " if len(census.warnings[text]) < len(events[text]) else ""
        yield f"{counted(len(events[text]), 'event')} with {like}“{text}” ({listed(events[text], 4)})"
    if rest := {name for text in commonest[_MOST_WARNINGS:] for name in events[text]}:
        yield f"{counted(len(rest), 'event')} with other warnings, which the events CSV gives."
