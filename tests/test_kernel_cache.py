"""The disk cache, on a copy of the decorators with two tiny kernels."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import dualdask_kernels.jit

RUN = """
from tiny import jit
jit.compile_listeners.append(lambda: print("compiled"))
from tiny.caller import answer
print(answer())
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "tiny"
    folder.mkdir()
    shutil.copy(dualdask_kernels.jit.__file__, folder)
    (folder / "callee.py").write_text("from .jit import helper\nvalue = helper(lambda: 1)\n")
    (folder / "caller.py").write_text(
        "from .jit import kernel\nfrom .callee import value\nanswer = kernel(lambda: value())"
    )
    return folder


def run(package, **variables):
    environment = {**os.environ, "NUMBA_CACHE_DIR": "", **variables}
    command = [sys.executable, "-B", "-c", RUN]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_the_cache_is_used_sees_an_edited_callee_and_survives_damage(package):
    assert run(package) == ["compiled", "1"]
    assert run(package) == ["1"]
    (package / "callee.py").write_text("from .jit import helper\nvalue = helper(lambda: 2)\n")
    assert run(package) == ["compiled", "2"]
    for path in (package / "__pycache__").glob("*.nb?"):
        path.write_bytes(b"damaged")
    assert run(package) == ["compiled", "2"]
    assert run(package) == ["2"]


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
