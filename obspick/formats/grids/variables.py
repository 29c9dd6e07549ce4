"""What a netCDF variable says of itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.formats.tables.columns import plain_name

Variable = Any
"""netCDF4's, which is imported only when a file is opened."""
Variables = Mapping[str, Variable]

KM_PER_UNIT = {
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1.0),
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1e-3),
}


def attribute(variable: Variable, name: str) -> str:
    """Without case or punctuation. Empty if it has none."""
    return plain_name(str(getattr(variable, name, "")))


def names_of(variable: Variable) -> list[str]:
    return [plain_name(variable.name), attribute(variable, "standard_name"), attribute(variable, "long_name")]


def values_of(variable: Variable, index: object = slice(None), dtype: type = float) -> Floats:
    """Scaled, with NaN for fill values."""
    with np.errstate(all="ignore"):
        return np.ma.filled(np.ma.asarray(variable[index]).astype(dtype), np.nan)
