"""The decorators of kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.types import Integer, unliteral

from dualdask_kernels.cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate. In return, passing a tuple of arrays to a
# helper counts no references, and cached code loads without starting the compiler.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: serial, free of the GIL and cached on disk."""
    return cast(Function, _widening(cached(function, _OPTIONS)))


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
