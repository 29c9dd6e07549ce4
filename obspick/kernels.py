"""Compiling hot loops with numba, and keeping them in a cache that never gives back old code.

numba checks only the file that a kernel stands in. But the kernels that it calls, and the constants that they read, are
compiled into it, wherever they stand. So the cached files are named by a digest of all of these.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from hashlib import blake2b
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])
_log = logging.getLogger(__name__)


def _ingredients(value: Any, seen: set[int]) -> Iterator[bytes]:
    """All of a function, or of a value that it uses, that goes into machine code."""
    if isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple):
        for each in value:
            yield from _ingredients(each, seen)
    elif isinstance(value, type):
        yield repr((value.__name__, getattr(value, "_fields", ()))).encode()
    elif not hasattr(value, "py_func"):
        yield repr(value if isinstance(value, Number | str) else getattr(value, "__name__", "")).encode()
    elif id(value) not in seen:
        seen.add(id(value))
        function = value.py_func
        yield repr(sorted(value.targetoptions.items())).encode()
        yield from _ingredients((function.__defaults__, *function.__annotations__.values()), seen)
        yield from _code_ingredients(function.__code__, function, seen)


def _code_ingredients(code: CodeType, function: FunctionType, seen: set[int]) -> Iterator[bytes]:
    yield code.co_code + repr(code.co_names).encode()
    for constant in code.co_consts:
        is_inner_code = isinstance(constant, CodeType)
        yield from _code_ingredients(constant, function, seen) if is_inner_code else [repr(constant).encode()]
    used = [function.__globals__.get(name) for name in code.co_names]
    # What is used as `module.name` counts too.
    modules = [each for each in used if isinstance(each, ModuleType)]
    used += [vars(module).get(name) for module in modules for name in code.co_names if module is not np]
    yield from _ingredients(tuple(used), seen)


class _ForgivingCache(FunctionCache):
    """Its damage costs only time."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher
        self._digest = ""

    def _name_files(self) -> None:
        """At the first call, since only then is all that the kernel uses defined."""
        if not self._digest:
            self._digest = blake2b(b"\0".join(_ingredients(self._dispatcher, set())), digest_size=8).hexdigest()
            stamp = self._impl.locator.get_source_stamp()
            self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._impl.filename_base}.{self._digest}", stamp)

    def _remove_old_files(self) -> None:
        kernel_name = self._impl.filename_base.rpartition("-")[0]
        for path in Path(self.cache_path).glob(f"{kernel_name}-*.nb[ic]"):
            if self._digest not in path.name:
                path.unlink(missing_ok=True)

    def load_overload(self, *arguments: Any) -> Any:
        self._name_files()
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
            self._remove_old_files()


class _BareCache(_ForgivingCache):
    """Loads machine code without first importing numba's compiler, which takes most of a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._name_files()
        with suppress(Exception):
            rtsys.initialize(context)
            if found := self._load_overload(signature, context):
                return found
        return super().load_overload(signature, context)


def compiled(function: F, cache: type[_ForgivingCache] = _ForgivingCache, **options: Any) -> F:
    """It lets go of Python's lock while it runs."""
    dispatcher = njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # There is no folder to write to.
        dispatcher._cache = cache(dispatcher)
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
