"""The size and the double couple of a moment tensor that a catalog gives."""

from collections.abc import Sequence

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.magnitude import MOMENT, Magnitude, moment_magnitude
from obspick.domain.mechanism import Mechanism
from obspick.formats.bulletins.remarks import Remarks

PARTS = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp")
"""Up, south and east."""
NM_PER_DYNE_CM = 1e-7
_LARGEST_NM = 1e30
_LEAST_SHARE = 0.02
"""With less of a double couple than this, its planes are rounding noise."""
_MINOR_SHARE = 0.5


def tensor_results(
    parts_nm: Sequence[float], author: str, remarks: Remarks
) -> tuple[tuple[Magnitude, ...], tuple[Mechanism, ...]]:
    """Its Mw and its nearest double couple, where it has them."""
    if max(map(abs, parts_nm)) > _LARGEST_NM:
        raise ValueError("the moment tensor is larger than any earthquake's")
    rr, tt, pp, rt, rp, tp = parts_nm
    north_east_down = np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])
    least, middle, greatest = np.linalg.eigvalsh(north_east_down).tolist()
    moment_nm = (greatest - least) / 2 + abs(rr + tt + pp) / 3
    if not moment_nm:
        remarks.add("the moment tensor is zero, and gives neither a magnitude nor a mechanism")
        return (), ()
    magnitudes = (Magnitude(MOMENT, moment_magnitude(moment_nm), author=author),)
    share = min(greatest - middle, middle - least) / moment_nm
    if share < _LEAST_SHARE:
        remarks.add("the moment tensor has no double couple, as an explosion's has none, so there is no mechanism")
        return magnitudes, ()
    if share < _MINOR_SHARE:
        remarks.add("the mechanism is the nearest double couple, which is less than half of the moment tensor")
    return magnitudes, (Mechanism(DoubleCouple.from_tensor(north_east_down), author=author),)
