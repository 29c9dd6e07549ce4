"""A source region as a table of layers."""

from itertools import pairwise

from obspick.domain.errors import ObspickError
from obspick.domain.source.study import SourceLayer, Structure
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables.columns import KILOMETRES, SPEED, Column, Schema
from obspick.formats.tables.row import Row
from obspick.formats.tables.table import Table

MOST_LAYERS = 50
_WATER_VP = 1.6
SCHEMA = Schema(
    "a source structure",
    ("thickness_km top_km", "vp", "vs"),
    Column("thickness_km", "thickness thick h", KILOMETRES),
    Column("top_km", "top topdepth depthtop depth", KILOMETRES),
    Column("vp", "vp pvelocity alpha", SPEED),
    Column("vs", "vs svelocity beta", SPEED),
    Column("density", "density rho densitygcm3 rhogcm3 densitygcc densitykgm3 rhokgm3"),
)


def checked(structure: Structure) -> Structure:
    if not 0 < len(structure.layers) <= MOST_LAYERS:
        raise ObspickError(f"A source structure has 1 to {MOST_LAYERS} layers of rock.")
    for number, layer in enumerate(structure.layers, 1):
        if not (
            0 <= layer.thickness_km <= 700
            and 0.05 <= layer.vs < layer.vp / 1.2
            and layer.vp <= 11.5
            and 0.9 <= layer.density <= 6
        ):
            raise ObspickError(f"Layer {number} is no rock: check its km, km/s and g/cm³, and that Vs is below Vp.")
    if not 0 <= structure.water_km <= 11:
        raise ObspickError("The water is not 0 to 11 km deep.")
    return structure


def read(input_file: InputFile) -> Structure:
    """Water is a first row that is as slow as water and has no Vs."""
    input_file.check_size(1_000_000)
    table = Table(input_file, SCHEMA)
    by_tops = "thickness_km" not in table

    skipped: list[str] = []

    def layer(row: Row) -> SourceLayer:
        vp, density = row.required_number("vp"), row.number("density")
        # Gardner's rule, where no density is given.
        density = (
            1.74 * abs(vp) ** 0.25 * (1.15 if vp > 7.6 else 1)
            if density is None
            else density / 1000
            if density > 100
            else density
        )
        return SourceLayer(
            row.required_number("top_km") if by_tops else row.number("thickness_km") or 0.0,
            vp,
            row.number("vs") or 0.0,
            density,
        )

    def noted(row: Row) -> SourceLayer:
        """A structure without one of its layers is another structure."""
        try:
            return layer(row)
        except ValueError as error:
            skipped.append(f"line {row.line}: {error}")
            raise

    layers = table.read(noted)
    if skipped:
        raise input_file.error(skipped[0])
    water_km = 0.0
    if by_tops:
        water_km, tops_km = max(layers[0].thickness_km, 0), [each.thickness_km for each in layers]
        layers = [
            each.replace(thickness_km=b - a)
            for each, (a, b) in zip(layers, pairwise([*tops_km, tops_km[-1]]), strict=True)
        ]
    if layers[0].vp <= _WATER_VP and not layers[0].vs:
        water_km += layers.pop(0).thickness_km
    try:
        return checked(Structure(input_file.path.name, water_km, tuple(layers)))
    except ObspickError as error:
        raise input_file.error(str(error)) from None
