"""The import rule of the verifiers can fail."""

import os
import shutil
import subprocess
import sys

import pytest

from paths import ROOT

FORBIDDEN = {
    "bff.verifier": "dualdask.algorithms.bff.greedy",
    "odes.fields": "dualdask.algorithms.odes.shards",
    "dcs.certified_bound": "dualdask.algorithms.dcs.proofs.loads",
    "iwds.verifier": "dualdask.algorithms.align.peeling",
    "densest.verifier": "dualdask_kernels.peeling.peel",
}


def test_a_verifier_that_imports_a_search_breaks_the_rule(tmp_path):
    pytest.importorskip("importlinter")
    for package in (ROOT / "dualdask", ROOT / "kernels/dualdask_kernels"):
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__py*"))
    for module, search in FORBIDDEN.items():
        with (tmp_path / f"dualdask/algorithms/{module.replace('.', '/')}.py").open("a") as file:
            file.write(f"import {search}\n")
    lint = "from importlinter.cli import lint_imports_command as lint; lint()"
    flags = ["--config", ROOT / "pyproject.toml", "--contract", "verifiers", "--no-cache"]
    done = subprocess.run(
        [sys.executable, "-c", lint, *flags],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    said = " ".join(done.stdout.split())
    assert done.returncode
    for module, search in FORBIDDEN.items():
        assert f"dualdask.algorithms.{module} -> {search}" in said
