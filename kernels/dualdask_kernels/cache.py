"""The disk cache of compiled kernels.

A cached file's name holds a digest of all that went into its machine code. So no failed write, and
no other host that shares the folder, can make a kernel load code that was compiled from another
source or for another processor.
"""

import contextlib
import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba

compile_listeners: list[Callable[[], None]] = []
"""Called whenever a kernel is not in the cache and is about to be compiled."""

_ROOT = Path(__file__).parent
_PACKAGE = _ROOT.name
# Read at once, so that an upgrade under a running process cannot change a digest.
_SOURCES = {
    ".".join([_PACKAGE, *path.relative_to(_ROOT).with_suffix("").parts]): path.read_text("utf-8")
    for path in _ROOT.rglob("*.py")
}
_IMPORT = re.compile(rf"(?m)^ *(?:from (\.[\w.]*|{_PACKAGE}[\w.]*) |import {_PACKAGE})")


def cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return the dispatcher of a function, which compiles it only if no earlier process has."""
    source = _source_digest(function.__module__)
    function.__qualname__ += f"__{_target_digest()}_{source}"  # numba names its files after this
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so each process compiles
        return numba.njit(**options)(function)
    with contextlib.suppress(Exception):  # numba's private classes changed; its plain cache stays
        dispatcher._cache = _quick_cache()(function, source)
    return dispatcher


@cache
def _source_digest(module: str) -> str:
    """Digest a module and all that it imports of the package, since callees are compiled in."""
    needed, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in _SOURCES:  # an import that names no module
            needed = set(_SOURCES)
            break
        if name not in needed:
            needed.add(name)
            waiting += _IMPORT.findall(_SOURCES[name])
    texts = [numba.__version__, *(_SOURCES[name] for name in sorted(needed))]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


@cache
def _target_digest() -> str:
    features = ""
    with contextlib.suppress(RuntimeError):  # LLVM does not know them on every platform
        features = llvm.get_host_cpu_features().flatten()
    target = f"{llvm.get_host_cpu_name()} {features} {numba.config.BOUNDSCHECK}"
    return hashlib.sha256(target.encode()).hexdigest()[:8]


@cache
def _quick_cache() -> Any:
    """Extend numba's cache class, or raise if it is no longer as this code expects."""
    from numba.core.caching import FunctionCache, IndexDataCacheFile

    load = FunctionCache._load_overload

    class QuickCache(FunctionCache):  # type: ignore[misc]
        def __init__(self, function: Callable[..., Any], source: str) -> None:
            super().__init__(function)
            self._source, self._stem = source, self._impl.filename_base.partition(source)[0]
            # The digest replaces the source file's time, which a fresh checkout changes.
            self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, source)

        def load_overload(self, signature: Any, context: Any) -> Any:
            # The base class first imports every lowering rule, and SciPy: half a second that only
            # compiling needs.
            try:
                compiled = load(self, signature, context)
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
                for path in Path(self.cache_path).glob(f"{self._stem}*.nb[ic]"):
                    if self._source not in path.name:  # compiled from an earlier source
                        path.unlink()

    return QuickCache
