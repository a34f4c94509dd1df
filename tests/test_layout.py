"""The rules of docs/architecture.md that import-linter cannot state."""

import graphlib
import re

import grimp

from dualdask.results.registry import algorithm_names
from paths import ROOT

SOURCES = [*(ROOT / "dualdask").rglob("*.py"), *(ROOT / "kernels").rglob("*.py")]


def test_no_import_circle_even_for_types_or_inside_functions():
    graph = grimp.build_graph("dualdask", "dualdask_kernels", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(imports) > 200
    graphlib.TopologicalSorter(imports).prepare()  # raises with the circle


def test_shared_code_names_no_algorithm():
    folders = {"results", "annotations", "checks", "exports", "batch"}
    shared = [p for p in SOURCES if folders & set(p.relative_to(ROOT).parts)]
    named = re.compile(f"""(?m)^(?! *(>>>|\\.\\.\\.)).*["']({"|".join(algorithm_names())})["']""")
    assert len(shared) > 30
    assert [path.name for path in shared if named.search(path.read_text())] == []
