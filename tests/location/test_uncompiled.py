"""What a first start does while another process compiles."""

import math
import runpy
import sys
from functools import partial

import numpy as np
import pytest

from obspick import kernels
from obspick.domain.time import SECOND
from obspick.location import density
from obspick.location.locate import is_warm

LOCATOR = ("obspick.location.", "obspick.traveltime.")


def test_the_gaussian_is_the_library_s():
    for square in np.linspace(0, 200, 401):
        assert density._gaussian(square) == pytest.approx(math.exp(-square / 2), abs=1e-13)


def test_plain_python_gives_the_location_that_machine_code_does(network, monkeypatch):
    array = network(count=5, depths_km=(2.4, 2.6))
    picks = array.picks((3.0, -2.0, 7.0))
    picks[3] = picks[3].replace(time_ns=picks[3].time_ns + 2 * SECOND)
    compiled = array.locate(picks).origin

    replaced = 0
    for module in [module for name, module in sys.modules.items() if name.startswith(LOCATOR)]:
        for name, value in list(vars(module).items()):
            if hasattr(value, "py_func") and name != "first_times":
                monkeypatch.setattr(module, name, partial(kernels._run_as_python, value))
                replaced += 1
    plain = array.locate(picks).origin

    assert replaced > 30
    assert plain.time_ns == pytest.approx(compiled.time_ns, abs=1000)
    assert np.abs(array.frame.to_km(plain.latitude, plain.longitude)) == pytest.approx(
        np.abs(array.frame.to_km(compiled.latitude, compiled.longitude)), abs=1e-6
    )
    assert plain.depth_km == pytest.approx(compiled.depth_km, abs=1e-6)
    assert plain.total_covariance == pytest.approx(compiled.total_covariance, rel=1e-4)
    assert [arrival.is_outlier for arrival in plain.arrivals] == [arrival.is_outlier for arrival in compiled.arrivals]
    assert sum(arrival.is_outlier for arrival in plain.arrivals) == 1
    assert plain.warnings == compiled.warnings


class Busy:
    """A compiler that ends once it has been asked so many times."""

    def __init__(self, asks):
        self.asks, self.is_started = asks, False

    def start(self):
        self.is_started = True

    def is_compiling(self, module):
        self.asks -= 1
        return self.asks >= 0


@pytest.fixture
def logarithms(tmp_path):
    """A kernel that was never compiled."""
    (path := tmp_path / "fresh.py").write_text(
        "import math\nfrom obspick.kernels import kernel\n"
        "@kernel\ndef logarithms(values):\n    for i in range(len(values)):\n        values[i] = math.log(values[i])\n"
    )
    yield runpy.run_path(str(path))["logarithms"]
    kernels.leave_compiling_to(None)


def test_a_kernel_runs_as_python_until_the_compiler_has_ended(logarithms):
    kernels.leave_compiling_to(compiler := Busy(asks=100))
    logarithms(values := np.array([math.e]))
    assert (values[0], logarithms.signatures, compiler.is_started, is_warm()) == (1, [], True, False)
    compiler.asks = 0
    logarithms(values)
    assert (values[0], len(logarithms.signatures)) == (0, 1)


def test_where_python_raises_machine_code_starts_again_from_the_same_arguments(logarithms):
    kernels.leave_compiling_to(Busy(asks=3))
    logarithms(values := np.array([math.e, 0.0]))
    assert values.tolist() == [1, -math.inf]
