"""Compiling hot loops with numba, and keeping them in a cache that never gives back old code.

numba checks only the file that a kernel stands in. But the kernels that it calls, and the constants that they read, are
compiled into it, wherever they stand. So the cached files are named by a digest of all of these.

A kernel is also plain Python, which gives the same results to rounding and takes some hundred times as long. On a
first start, that serves while another process fills the cache: see `leave_compiling_to`.
"""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from hashlib import blake2b
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from obspick import __version__

F = TypeVar("F", bound=Callable[..., Any])
_log = logging.getLogger(__name__)

# Given an array of more rows than this, plain Python could take longer than the compiler.
_MOST_PLAIN_ROWS = 5000
_POLL_S = 0.03


class Compiler(Protocol):
    """Another process that can fill the cache."""

    def start(self) -> None:
        """Called whenever a kernel is not in the cache."""

    def is_compiling(self, module: str) -> bool:
        """Whether it is at work, and that module's kernels are its concern."""


_compiler: Compiler | None = None


def leave_compiling_to(compiler: Compiler | None) -> None:
    global _compiler
    _compiler = compiler


def is_compiling_apart(module: str) -> bool:
    return bool(_compiler and _compiler.is_compiling(module))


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
        options = value.targetoptions.items()
        yield repr(sorted((name, sorted(each) if isinstance(each, set) else each) for name, each in options)).encode()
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
            # In a bundle numba would go by the date of the program, of which there can be two.
            stamp = __version__ if getattr(sys, "frozen", False) else self._impl.locator.get_source_stamp()
            self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._impl.filename_base}.{self._digest}", stamp)

    def _remove_old_files(self) -> None:
        kernel_name = self._impl.filename_base.rpartition("-")[0]
        for path in Path(self.cache_path).glob(f"{kernel_name}-*.nb[ic]"):
            if self._digest not in path.name:
                path.unlink(missing_ok=True)

    def is_filled(self) -> bool:
        """For this kind of processor: a home folder may be shared."""
        self._name_files()
        with suppress(Exception):
            processor = self._dispatcher.targetctx.codegen().magic_tuple()
            return any(made_for == processor for _, made_for, _ in self._cache_file._load_index())
        return False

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


@cache
def as_python(dispatcher: Any) -> Callable[..., Any]:
    """The kernel, and all that it calls, uncompiled."""
    function = dispatcher.py_func
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = as_python(names[name])
    return FunctionType(function.__code__, names, function.__name__, function.__defaults__)


def _run_as_python(dispatcher: Any, *arguments: Any) -> Any:
    """With NumPy's numbers, which divide by zero as compiled ones do."""
    with np.errstate(all="ignore"):
        return as_python(dispatcher)(*(np.float64(each) if type(each) is float else each for each in arguments))


def _first_call(dispatcher: Any, compile_here: Callable[..., Any], can_be_plain: bool, *arguments: Any) -> Any:
    """What numba is to call with arguments for which no machine code is loaded."""
    stored, arrays = dispatcher._cache, [each for each in arguments if isinstance(each, np.ndarray)]
    can_be_plain = can_be_plain and all(len(each) <= _MOST_PLAIN_ROWS for each in arrays if each.ndim)

    def plainly(*_: Any) -> Any:
        as_given = [(each, each.copy()) for each in arrays if each.flags.writeable]
        try:
            return _run_as_python(dispatcher, *arguments)
        except (ArithmeticError, ValueError):  # Python's `math` raises where machine code goes on with NaN.
            for array, copy in as_given:
                array[...] = copy
            return _first_call(dispatcher, compile_here, False, *arguments)(*arguments)

    if _compiler and isinstance(stored, _ForgivingCache) and not stored.is_filled():
        _compiler.start()
        while is_compiling_apart(dispatcher.py_func.__module__) and not stored.is_filled():
            if can_be_plain:
                return plainly
            time.sleep(_POLL_S)
    return compile_here(*arguments)


def compiled(
    function: F, cache: type[_ForgivingCache] = _ForgivingCache, can_be_plain: bool = False, **options: Any
) -> F:
    """It lets go of Python's lock while it runs."""
    dispatcher = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    with suppress(RuntimeError):  # There is no folder to write to.
        dispatcher._cache = cache(dispatcher)
    dispatcher._compile_for_args = partial(_first_call, dispatcher, dispatcher._compile_for_args, can_be_plain)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Division by zero gives infinity, as in NumPy."""
    return compiled(function, can_be_plain=True, error_model="numpy")


def slow_kernel(function: F) -> F:
    """For one that does too much to be run as plain Python, whatever its arguments."""
    return compiled(function, error_model="numpy")


def inner_kernel(function: F, **options: Any) -> F:
    """For one that only kernels call, and that makes and returns no array.

    It counts no references to arrays and has no entry from Python, which saves time both to compile and to run.
    If Python calls it all the same, it runs uncompiled.
    """
    dispatcher: Any = compiled(function, error_model="numpy", _nrt=False, no_cpython_wrapper=True, **options)
    dispatcher._insert = lambda *_: None  # numba would list the entry that is not there.
    dispatcher._compile_for_args = lambda *_: partial(_run_as_python, dispatcher)
    return cast(F, dispatcher)


def hot_kernel(function: F) -> F:
    """An inner kernel of the innermost loops. It is copied into its callers, and its sums may be done in any order."""
    return inner_kernel(function, forceinline=True, fastmath={"contract", "reassoc"})


def early_kernel(function: F) -> F:
    """For plain loops over arrays that the first traces wait for."""
    return compiled(function, _BareCache, error_model="numpy")


def loose_kernel(function: F) -> F:
    """Quicker, for loops that meet no NaN and whose last digits do not matter."""
    return compiled(function, fastmath=True)
