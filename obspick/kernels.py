"""Compiling hot loops with numba, and keeping them in a cache whose damage costs only time."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])
_log = logging.getLogger(__name__)


class _ForgivingCache(FunctionCache):
    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # A file that is cut short can raise nearly anything.
            _log.warning("A compiled kernel in %s is damaged, and is made again. Nothing is lost.", self.cache_path)
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


class _BareCache(_ForgivingCache):
    """Loads machine code without first importing numba's compiler, which takes most of a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            rtsys.initialize(context)
            if found := self._load_overload(signature, context):
                return found
        return super().load_overload(signature, context)


def compiled(function: F, cache: type[FunctionCache] = _ForgivingCache, **options: Any) -> F:
    """It lets go of Python's lock while it runs."""
    dispatcher = njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # There is no folder to write to.
        dispatcher._cache = cache(function)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Division by zero gives infinity, as in NumPy."""
    return compiled(function, error_model="numpy")


def early_kernel(function: F) -> F:
    """For plain loops over arrays that the first traces wait for."""
    return compiled(function, _BareCache, error_model="numpy")


def loose_kernel(function: F) -> F:
    """Quicker, for loops that meet no NaN and whose last digits do not matter."""
    return compiled(function, fastmath=True)
