"""The disk cache, on a copy of the decorators with a few tiny kernels."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import dualdask_kernels

pytestmark = pytest.mark.slow
RUN = """
from dualdask_kernels import cache
cache.compile_listeners.append(lambda: print("compiled"))
from dualdask_kernels.caller import answer
print(answer())
"""
DECORATORS = "from dualdask_kernels.jit import helper, kernel\n"
FULL_DISK = """
from numba.core.caching import IndexDataCacheFile
def full(*_): raise OSError(28, "No space left on device")
IndexDataCacheFile._save_data = full
"""
OTHER_NUMBA = """
import numba.core.caching as c
c.Cache._load = c.Cache._load_overload
c.Cache.load_overload = lambda self, signature, context: self._load(signature, context)
del c.Cache._load_overload
"""


def set_callee(package, value):
    (package / "folder/callee.py").write_text(f"{DECORATORS}value = helper(lambda: {value})\n")


@pytest.fixture(params=["from dualdask_kernels.folder.callee import value"])
def package(tmp_path, request):
    folder = tmp_path / "dualdask_kernels"
    (folder / "folder").mkdir(parents=True)
    for name in ("__init__.py", "jit.py", "cache.py"):
        shutil.copy(Path(dualdask_kernels.__file__).with_name(name), folder)
    set_callee(folder, 1)
    (folder / "caller.py").write_text(
        f"{DECORATORS}{request.param}\nanswer = kernel(lambda: value())"
    )
    return folder


def run(package, before="", **variables):
    environment = {**os.environ, "NUMBA_CACHE_DIR": "", **variables}
    command = [sys.executable, "-B", "-c", before + RUN]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_the_cache_is_used_sees_an_edited_callee_and_survives_damage(package):
    assert run(package) == ["compiled", "1"]
    (package / "unrelated.py").write_text("x = 1")
    assert run(package) == ["1"]
    set_callee(package, 2)
    assert run(package) == ["compiled", "2"]
    files = list((package / "__pycache__").glob("*.nb?"))
    assert len(files) == 2
    for path in files:
        path.write_bytes(b"damaged")
    assert run(package) == ["compiled", "2"]
    assert run(package) == ["2"]


@pytest.mark.parametrize(
    "package",
    [
        "from .folder.callee import value",
        "from dualdask_kernels.folder import callee; value = callee.value",
        "import dualdask_kernels.folder.callee as callee; value = callee.value",
    ],
    indirect=True,
)
def test_every_kind_of_import_is_followed(package):
    run(package)
    set_callee(package, 2)
    assert run(package) == ["compiled", "2"]


def test_a_failed_write_does_not_revive_old_code(package):
    run(package)
    set_callee(package, 2)
    assert run(package, FULL_DISK) == ["compiled", "2"]
    assert run(package) == ["compiled", "2"]


def test_numbas_plain_cache_steps_in_and_sees_an_edited_callee(package):
    assert run(package, OTHER_NUMBA) == ["1"]
    assert list((package / "__pycache__").glob("*.nbc"))
    set_callee(package, 2)
    assert run(package, OTHER_NUMBA) == ["2"]


def test_bounds_checks_do_not_load_unchecked_code(package):
    (package / "caller.py").write_text(
        f"{DECORATORS}import numpy\nlast = kernel(lambda values: values[2])\n"
        "answer = lambda: last(numpy.arange(3)[:2])"
    )
    assert run(package, NUMBA_BOUNDSCHECK="0") == ["compiled", "2"]
    with pytest.raises(subprocess.CalledProcessError):
        run(package, NUMBA_BOUNDSCHECK="1")


def test_kernels_run_when_no_folder_is_writable(package):
    blocked = package / "__pycache__"
    blocked.touch()  # a file, which stops even root
    assert run(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))[-1] == "1"


def test_a_read_only_install_caches_in_the_users_folder(package, tmp_path):
    (package / "__pycache__").touch()
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home/.cache")}
    assert run(package, **home) == ["compiled", "1"]
    assert run(package, **home) == ["1"]


def test_processes_that_start_at_once_leave_a_cache_that_works(package):
    with ThreadPoolExecutor(4) as pool:
        assert {output[-1] for output in pool.map(run, [package] * 4)} == {"1"}
    assert run(package) == ["1"]
