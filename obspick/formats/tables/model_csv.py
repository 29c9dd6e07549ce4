"""Velocity models as tables: layers by their tops, or velocities at depths."""

import math
from itertools import pairwise
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError, Problem, Progress
from obspick.domain.model import MAX_VP, Layer, VelocityModel
from obspick.formats.common.earth_out import structure_losses
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables.columns import KILOMETRES, SPEED, Column, Schema, units
from obspick.formats.tables.conventions import BELOW_SEAFLOOR, title_of
from obspick.formats.tables.row import Row
from obspick.formats.tables.table import Cell, Table, write_table

DEFAULT_VP_VS = 1.74
_MAX_BYTES = 10_000_000
_MANTLE_KM, _SLOWEST_MANTLE_VP = 150, 7.0
_THICKEST_LAYER_KM = 1000
_PER_SECOND = units(s_1s_pers_s1_kmskm=1)
_HANGS = {"seafloor": True, "sea floor": True, "sea level": False, "sealevel": False}

SCHEMA = Schema(
    "a velocity model",
    ("top_km depth_km", "vp"),
    Column("top_km", "top topdepth depthtop layertop depthtotop topoflayer ztop", KILOMETRES),
    Column("depth_km", "depth z", KILOMETRES),
    Column("vp", "vp pvelocity velocityp pwavevelocity velp pvel", SPEED),
    Column("vs", "vs svelocity velocitys swavevelocity vels svel", SPEED),
    Column("vp_gradient", "vpgradient vpgrad", _PER_SECOND),
    Column("vs_gradient", "vsgradient vsgrad", _PER_SECOND),
    Column("vp_vs", "vpvs vpvsratio"),
    Column("datum", "datum"),
    Column("seafloor_km", "seafloor", KILOMETRES),
    Column("model", "model modelname"),
    Column("draped", "draped drape"),
    Column("flat_earth", "flatearth"),
)
COLUMNS = (
    *("top_km", "vp", "vs", "vp_gradient", "vs_gradient"),
    *("vp_vs", "datum", "seafloor_km", "model", "draped", "flat_earth"),
)


def read(input_file: InputFile) -> Contents:
    input_file.check_size(_MAX_BYTES)
    table = Table(input_file, SCHEMA)
    depth = "top_km" if "top_km" in table else "depth_km"
    if not table.states_unit(depth) and _is_in_metres(table.numbers(depth, "vp")):
        table.take_as_metres(depth)
    rows = table.read(lambda row: (_layer(row), row.number("vp_vs"), row.number("seafloor_km"), row))
    _, _, seafloor_km, first = rows[0]
    if any(upper[0].top_km > lower[0].top_km for upper, lower in pairwise(rows)):
        input_file.note("Its rows are not in order of depth, and were sorted.")
        # Reversing first keeps the two sides of a step in order in a table that runs upwards.
        rows = sorted(rows[::-1] if rows[0][0].top_km > rows[-1][0].top_km else rows, key=lambda r: r[0].top_km)
    layers, vp_vs = _with_shear([row[0] for row in rows], [row[1] for row in rows], input_file)
    if not {"top_km", "vp_gradient", "vs_gradient"} & table.header.found.keys():
        layers = layers_between(layers)
    model = VelocityModel(
        name=first.text("model") or input_file.path.stem,
        layers=tuple(layers),
        vp_vs=vp_vs,
        hangs_from_seafloor=_hangs(table, first, depth),
        seafloor_km=seafloor_km,
        draped=first.stated_flag("draped"),
        flat_earth=first.flag("flat_earth"),
    )
    return Contents(models=(checked(model, input_file),))


def _hangs(table: Table, first: Row, depth: str) -> bool:
    if (stated := first.choice("datum", _HANGS)) is not None:
        return stated
    if said := BELOW_SEAFLOOR.search(f"{title_of(table.input_file, table.header)} {table.header.heading(depth)}"):
        table.input_file.note(f"It says “{said[0]}”, so the model hangs from the seafloor.")
    return bool(said)


def _is_in_metres(depths_and_vps: list[list[float]]) -> bool:
    """Whether as km it would have crust deep in the mantle, or a first layer that reaches far into it."""
    depths = sorted({depth for depth, _ in depths_and_vps})
    is_slow = any(depth >= _MANTLE_KM and vp < _SLOWEST_MANTLE_VP for depth, vp in depths_and_vps)
    return is_slow or (len(depths) > 1 and depths[1] >= _THICKEST_LAYER_KM)


def checked_model(
    input_file: InputFile, layers: list[Layer], vp_vs: float | None = None, name: str = ""
) -> VelocityModel:
    """The model of any format's layers, with a Vp/Vs wherever they lack a Vs."""
    layers, vp_vs = _with_shear(layers, [vp_vs] * len(layers), input_file)
    return checked(VelocityModel(name or input_file.path.name, tuple(layers), vp_vs), input_file)


def checked(model: VelocityModel, input_file: InputFile) -> VelocityModel:
    try:
        model.check()
    except ObspickError as error:
        raise input_file.error(str(error).rpartition("cannot be used: ")[2]) from None
    return model


def _layer(row: Row) -> Layer:
    depth_km = row.required_number("top_km" if "top_km" in row.table else "depth_km")
    vp, vs, ratio = row.required_number("vp"), row.number("vs"), row.number("vp_vs")
    if not 0 < vp <= MAX_VP:
        raise ValueError(f"{vp:g} is no Vp in km/s (for m/s, head the column vp_ms)")
    if abs(depth_km) > 6371:
        raise ValueError(f"{depth_km:g} is no depth in km (for metres, head the column top_m or depth_m)")
    if ratio is not None and ratio <= 1:
        raise ValueError(f"Vp/Vs is {ratio:g}, but must be above 1")
    return Layer(depth_km, vp, vs, row.number("vp_gradient") or 0.0, row.number("vs_gradient") or 0.0)


def _with_shear(
    layers: list[Layer], ratios: list[float | None], input_file: InputFile
) -> tuple[list[Layer], float | None]:
    """Layers and the model's Vp/Vs, such that all rock has a shear velocity. A stated Vs outranks a ratio."""
    wet = _water_rows(layers)
    water, rock = layers[:wet], layers[wet:]
    stated = {ratio for ratio in ratios if ratio}
    if not stated and any(layer.vs is None for layer in rock):
        where = "" if all(layer.vs is None for layer in rock) else " for some layers"
        input_file.note(f"It gives no Vs{where}, so Vp/Vs is taken as {DEFAULT_VP_VS}.")
    common = min(stated) if len(stated) == 1 else DEFAULT_VP_VS
    if len(stated) <= 1:
        follows = (r.vs is None or (stated and math.isclose(r.vs, r.vp / common, rel_tol=1e-6)) for r in rock)
        if all(follows):
            return water + [layer.replace(vs=None, vs_gradient=0.0) for layer in rock], common
    for layer, ratio in zip(rock, ratios[wet:], strict=True):
        if layer.vs is None:
            if stated and not ratio:
                input_file.note(f"Layers with neither Vs nor Vp/Vs take a Vp/Vs of {common:g}.")
            ratio = ratio or common
            layer = layer.replace(vs=layer.vp / ratio, vs_gradient=layer.vp_gradient / ratio)
        water.append(layer)
    return water, None


def _water_rows(layers: list[Layer]) -> int:
    return next((i for i, layer in enumerate(layers) if not layer.is_water), len(layers))


def layers_between(points: list[Layer]) -> list[Layer]:
    """Gradient layers through velocities at depths. A repeated depth is a step."""
    last_water = _water_rows(points) - 1
    layers: list[Layer] = []
    for index, (point, below) in enumerate(zip(points, [*points[1:], None], strict=True)):
        if below and below.top_km == point.top_km:
            continue
        # The stretch from the last water row down to the rock is still water.
        if below and index != last_water:
            thickness = below.top_km - point.top_km
            vs_step = 0.0 if point.vs is None or below.vs is None else below.vs - point.vs
            point = point.replace(vp_gradient=(below.vp - point.vp) / thickness, vs_gradient=vs_step / thickness)
        if not layers or not _continues(layers[-1], point):
            layers.append(point)
    return layers


def _continues(upper: Layer, lower: Layer) -> bool:
    thickness = lower.top_km - upper.top_km
    pairs = (
        (upper.vp + upper.vp_gradient * thickness, lower.vp),
        ((upper.vs or 0) + upper.vs_gradient * thickness, lower.vs or 0),
        (upper.vp_gradient, lower.vp_gradient),
        (upper.vs_gradient, lower.vs_gradient),
    )
    return upper.is_water == lower.is_water and all(math.isclose(a, b, abs_tol=1e-9) for a, b in pairs)


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    model = data.model
    wet = len(model.layers) - len(model.rock_layers)
    rows: list[dict[str, Cell]] = []
    for index, layer in enumerate(model.layers):
        if model.vp_vs and index >= wet:
            layer = layer.replace(vs=layer.vp / model.vp_vs, vs_gradient=layer.vp_gradient / model.vp_vs)
        rows.append(
            {column: getattr(layer, column) for column in COLUMNS[:5]}
            | {
                "vp_vs": model.vp_vs,
                "datum": "seafloor" if model.hangs_from_seafloor else "sea level",
                "seafloor_km": model.seafloor_km,
                "model": model.name,
                "draped": model.draped,
                "flat_earth": model.flat_earth,
            }
        )
    write_table(path, COLUMNS, rows)
    return [Problem(f"{loss}.") for loss in structure_losses(data.earth)]
