"""The annotations of kernels say what numba compiles. Run as a script, this lists where not."""

import importlib
import pkgutil
import subprocess
import sys
from types import UnionType
from typing import Annotated, NamedTuple, Union, get_args, get_origin, get_type_hints

import numba
import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher
from numba.np.numpy_support import as_dtype

import dualdask_kernels
from dualdask.batch.warming import run_everything
from dualdask_kernels.basics.arrays import Array, Float64s, Int32Rows, Int32s, Int64s


def definitions():
    for found in pkgutil.walk_packages(dualdask_kernels.__path__, "dualdask_kernels."):
        for value in vars(importlib.import_module(found.name)).values():
            if getattr(value, "__module__", None) == found.name:
                yield value


def hints_of(owner):
    return get_type_hints(getattr(owner, "py_func", owner), include_extras=True)


def alternatives(hint):
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def bare_arrays(owner):
    return [name for name, hint in hints_of(owner).items() if Array in alternatives(hint)]


def fits(hint, compiled):
    if isinstance(compiled, numba.types.Array):
        kind = (as_dtype(compiled.dtype).type, compiled.ndim)
        return any(get_args(one)[1:] == kind for one in alternatives(hint))
    if isinstance(compiled, numba.types.BaseNamedTuple):
        fields = hints_of(compiled.instance_class).values()
        return hint is compiled.instance_class and all(map(fits, fields, compiled.types))
    return get_origin(hint) is not Annotated


def misfits(function):
    hints = hints_of(function)
    return [
        f"{function.__module__}.{function.__name__}: {name} is {compiled}"
        for signature in function.signatures
        for name, compiled in zip(function.py_func.__code__.co_varnames, signature, strict=False)
        if not fits(hints[name], compiled)
    ]


def test_no_argument_or_field_is_a_bare_array():
    owners = [d for d in definitions() if isinstance(d, Dispatcher) or hasattr(d, "_fields")]
    assert len(owners) > 200
    assert {owner: bare_arrays(owner) for owner in owners if bare_arrays(owner)} == {}


def test_the_annotations_are_the_compiled_signatures():
    # In a process of its own, since other tests may hand a kernel other types than dualdask does.
    # A helper has signatures only where its kernel was compiled, and not loaded from the cache.
    checked, *wrong = subprocess.check_output([sys.executable, __file__], text=True).splitlines()
    assert wrong == []
    assert int(checked) > 60


class Pair(NamedTuple):
    nodes: Int32s
    weights: Float64s


@pytest.mark.parametrize(
    ("hint", "value", "expected"),
    [
        (Int32s, np.zeros(1, np.int32), True),
        (Int32s | Int64s, np.zeros(1, np.int64), True),
        (Pair, Pair(np.zeros(1, np.int32), np.zeros(1)), True),
        (Int32s, np.zeros(1, np.int64), False),
        (Int32Rows, np.zeros(1, np.int32), False),
        (Array, np.zeros(1), False),
        (int, np.zeros(1), False),
        (Int64s, 1, False),
        (Pair, Pair(np.zeros(1), np.zeros(1)), False),
    ],
)
def test_a_wrong_annotation_is_noticed(hint, value, expected):
    assert fits(hint, numba.typeof(value)) == expected


def test_a_bare_array_is_noticed():
    def add(nodes: Int32s, weights: Array, more: Array | None) -> None: ...

    assert bare_arrays(add) == ["weights", "more"]


if __name__ == "__main__":
    run_everything()
    used = [d for d in definitions() if isinstance(d, Dispatcher) and d.signatures]
    print(len(used), *(line for function in used for line in misfits(function)), sep="\n")
