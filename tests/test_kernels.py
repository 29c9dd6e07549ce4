import subprocess
import sys

import pytest

CALLED = """
import numpy as np
from constants import RATE
from obspick.kernels import kernel
TABLE = np.array([100.0])
@kernel
def inner(x):
    return x * RATE + TABLE[0] + 1000
"""
CALLER = """
import called
from called import inner
from obspick.kernels import kernel
@kernel
def outer(x):
    return {call}(x)
print(outer(1.0), sum(outer.stats.cache_hits.values()))
"""


@pytest.mark.parametrize(
    ("call", "file", "old", "new", "wanted"),
    [
        ("inner", "constants.py", "2", "3", "1103.0"),
        ("inner", "called.py", "[100.0]", "[200.0]", "1202.0"),
        ("called.inner", "called.py", "1000", "2000", "2102.0"),
    ],
)
def test_a_change_in_another_module_reaches_a_cached_kernel(tmp_path, call, file, old, new, wanted):
    for name, text in (("constants.py", "RATE = 2"), ("called.py", CALLED), ("caller.py", CALLER.format(call=call))):
        (tmp_path / name).write_text(text)

    def run():
        return subprocess.check_output([sys.executable, "-B", "caller.py"], cwd=tmp_path, text=True).split()

    assert [run(), run()] == [["1102.0", "0"], ["1102.0", "1"]]
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    assert run() == [wanted, "0"]
    assert len(list((tmp_path / "__pycache__").glob("caller.outer*.nbc"))) == 1
