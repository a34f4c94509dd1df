"""The import rules of both tiers of checks can fail."""

import os
import shutil
import subprocess
import sys

from paths import ROOT

FORBIDDEN = {
    "dualdask.algorithms.bff.check_from_tables": "dualdask.algorithms.bff.greedy",
    "dualdask.algorithms.odes.fields": "dualdask.algorithms.odes.size_bounds",
    "dualdask.algorithms.dcs.certified_bound": "dualdask.algorithms.dcs.proofs.loads",
    "dualdask.algorithms.iwds.check_from_tables": "dualdask.algorithms.align.peeling",
    "dualdask.algorithms.densest.check_from_tables": "dualdask_kernels.peeling.peel",
    "dualdask.algorithms.modules.check_in_run": "dualdask.algorithms.modules.evidence",
    "dualdask.algorithms.align.check_in_run": "dualdask_kernels.reading.rows",
    "dualdask.checks.in_run.claims": "dualdask_kernels.connectivity.flow",
    "dualdask_kernels.checks.menger": "dualdask_kernels.reading.shuffle",
}


def test_a_check_that_imports_a_search_breaks_a_rule(tmp_path):
    for package in (ROOT / "dualdask", ROOT / "kernels/dualdask_kernels"):
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__py*"))
    for module, search in FORBIDDEN.items():
        with (tmp_path / f"{module.replace('.', '/')}.py").open("a") as file:
            file.write(f"import {search}\n")
    lint = "from importlinter.cli import lint_imports_command as lint; lint()"
    flags = ["--config", ROOT / "pyproject.toml", "--no-cache"]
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
        assert f"{module} -> {search}" in said
