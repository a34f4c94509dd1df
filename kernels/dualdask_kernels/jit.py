"""The decorators of kernels, and their disk cache."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.types import Integer, unliteral

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate. In return, passing a tuple of arrays to a
# helper counts no references, and cached code loads without starting the compiler.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

compile_listeners: list[Callable[[], None]] = []
"""Called whenever a kernel is not in the cache and is about to be compiled."""


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _processor_digest() -> str:
    features = ""
    with contextlib.suppress(RuntimeError):  # LLVM does not know them on every platform
        features = llvm.get_host_cpu_features().flatten()
    return hashlib.sha256(f"{llvm.get_host_cpu_name()} {features}".encode()).hexdigest()[:8]


_SOURCE_DIGEST, _PROCESSOR_DIGEST = _source_digest(), _processor_digest()


class _PackageCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, keyed on the whole package so that it sees an edit to a callee."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Files per processor, or hosts that compile into one folder at once could mix their code.
        name = f"{self._impl.filename_base}.{_PROCESSOR_DIGEST}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, _SOURCE_DIGEST)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # The base class first imports every lowering rule, and SciPy: half a second that only
        # compiling needs.
        try:
            compiled = self._load_overload(signature, context)
        except Exception:  # a damaged cache costs a compilation, never the run
            with contextlib.suppress(OSError):
                self.flush()
            compiled = None
        if compiled is None:
            for listener in compile_listeners:
                listener()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: serial, free of the GIL and cached on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable: compile in each process
        dispatcher._cache = _PackageCache(function)
    return cast(Function, _widening(dispatcher))


def helper(function: Function) -> Function:
    """Compile a function into the kernels that use it. A call would copy its tuples of arrays."""
    dispatcher = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return cast(Function, _widening(dispatcher))


def routine(function: Function) -> Function:
    """Compile a helper that is too long to be copied into each of its callers."""
    return cast(Function, _widening(numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)))


def inlined(function: Function) -> Function:
    """Make a few lines part of each kernel that calls them. Only they can return a slice."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _widening(dispatcher: Any) -> Any:
    """Take every integer from a kernel as int64. Numba would compile per width and per literal."""
    template_for = dispatcher.get_call_template

    def widened(args: Any, keywords: Any) -> Any:
        kinds = [numba.int64 if isinstance(a, Integer) else unliteral(a) for a in args]
        return template_for(tuple(kinds), keywords)

    dispatcher.get_call_template = widened
    return dispatcher
