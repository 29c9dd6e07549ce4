"""The velocity models that ship with obspick."""

from functools import cache

from obspick.domain.model import VelocityModel
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables import model_csv
from obspick.resource_files import resource_path

PREFERRED = "galapagos-four-layer"


def builtin_models() -> dict[str, VelocityModel]:
    """By name, the preferred one first. All hang from the seafloor."""
    return {model.name: model for model in _models()}


@cache
def _models() -> tuple[VelocityModel, ...]:
    paths = sorted(resource_path("models").glob("*.csv"), key=lambda path: (path.stem != PREFERRED, path))
    return tuple(model_csv.read(InputFile(path)).models[0] for path in paths)
