"""Opening a netCDF file, and telling bathymetry from a velocity model."""

import warnings
from pathlib import Path
from typing import Any, Literal

from obspick.domain.contents import Contents
from obspick.formats.common.input_file import InputFile
from obspick.formats.grids import bathymetry, model_reader


def recognises(input_file: InputFile) -> bool:
    return input_file.head_bytes.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def dataset(path: Path, mode: Literal["r", "w"] = "r", **options: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):
        import netCDF4

    return netCDF4.Dataset(path.resolve(), mode, **options)


def read(input_file: InputFile) -> Contents:
    try:
        with dataset(input_file.path) as file:
            _check_length(file, input_file)
            if model_reader.holds_a_model(file.variables):
                return model_reader.read(file.variables, input_file)
            return bathymetry.read_netcdf(file.variables, input_file)
    except (OSError, RuntimeError, TypeError, AttributeError, LookupError, UnicodeError) as error:
        raise input_file.error(f"it is damaged, or no netCDF grid ({error})") from None
    except ValueError as error:
        raise input_file.error(str(error)) from None


def _check_length(file: Any, input_file: InputFile) -> None:
    """The library reads the missing end of a classic file as zeros."""
    if file.data_model.startswith("NETCDF3"):
        needed = sum(int(variable.size) * variable.dtype.itemsize for variable in file.variables.values())
        if not 0 <= needed <= input_file.size_bytes:
            raise ValueError(f"it is cut short: it has {input_file.size_bytes:,} bytes, and its values need {needed:,}")
