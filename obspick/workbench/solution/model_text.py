"""What a model has beyond its layers, in words."""

from obspick.domain.earth.structure import Correction, VelocityGrid
from obspick.domain.model import EarthModel, VelocityModel, rock_digest
from obspick.domain.wording import position_text
from obspick.workbench.context import Context


def model_lines(model: VelocityModel, context: Context) -> list[str]:
    """A sentence or two for each part. The model may be half typed."""
    if not model.rock_layers:
        return []
    lines = [_grid_text(model.grid) if model.grid else _draping_text(model, context)]
    if model.correction:
        lines.append(_correction_text(model.correction))
    if (fitted := context.earth.fitted_errors) and rock_digest(context.placed(model)) != fitted.model_digest:
        lines.append("This is not the model that was calibrated, so the errors go back to those of the settings.")
    return lines


def earth_summary(earth: EarthModel) -> str:
    """A few words."""
    base = "a 3-D grid" if earth.grid else "layers draped under the seafloor" if earth.is_draped else "level layers"
    return f"{base}, with a fitted 3-D correction" if earth.correction else base


def _draping_text(model: VelocityModel, context: Context) -> str:
    if context.bathymetry:
        name = context.bathymetry.name
        return f"The layers are draped under {name}." if model.wants_draping else f"The layers lie level under {name}."
    if context.bathymetries:
        return "The layers lie level: no bathymetry agrees with the stations' depths, so none is trusted."
    return "The layers lie level: there is no bathymetry to drape them under. Add a grid like any other file."


def _grid_text(grid: VelocityGrid) -> str:
    size = f"{len(grid.longitudes)} × {len(grid.latitudes)} × {len(grid.depths_km)}"
    corners = (position_text(grid.latitudes[at], (grid.longitudes[at] + 180) % 360 - 180, 2) for at in (0, -1))
    return (
        f"A 3-D grid of {size} nodes, {' to '.join(corners)}, {grid.depths_km[0]:g} to {grid.depths_km[-1]:g} km deep. "
        "It has its own relief. The layers are its mean, and stand for it outside."
    )


def _correction_text(correction: Correction) -> str:
    nodes, changes = correction.nodes, 1 / (1 + correction.shares(is_s=False)) - 1
    size = f"{nodes.columns} × {nodes.rows} × {len(nodes.depths_km)}"
    return (
        f"A fitted 3-D correction on {size} nodes, {nodes.spacing_km:.1f} km apart, "
        f"changes Vp by {changes.min():+.0%} to {changes.max():+.0%}.".replace(" -", " −")
    )
