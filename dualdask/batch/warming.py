"""Run every kind of work on a small network, so that all kernels are compiled and cached."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask import progress
from dualdask.exports.api import export
from dualdask.graph.loading.reading import read
from dualdask.preprocessing.similarity.api import similarity
from dualdask.results.registry import algorithm_named, algorithm_names


def run_everything() -> None:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        steps = list(_steps(Path(folder)))
        for done, (name, step) in enumerate(steps):
            with progress.as_one_stage(f"Compiling for {name}", done, len(steps)):
                step()


def _steps(folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    chance = np.random.default_rng(0)
    ends = (chance.random((2, 2, 3000)) ** 2 * 150).astype(int).astype(str)
    physical, conceptual = (pa.table({"source": u, "target": v}) for u, v in np.char.add("n", ends))
    physical, conceptual = (
        table.append_column("weight", [chance.random(3000) + 0.1])
        for table in (physical, conceptual)
    )

    def ask(name: str, task_edges: int | None, parameters: dict[str, Any]) -> None:
        network = read(physical, conceptual, task_edges=task_edges)
        result = algorithm_named(name).function(network, **parameters)
        export(result, folder / "page.html", overwrite=True)  # type: ignore[arg-type]

    for name in algorithm_names():
        for parameters in algorithm_named(name).examples:
            for task_edges in (None, 200):
                yield name, partial(ask, name, task_edges, dict(parameters))

    def prepare() -> None:
        read(physical, conceptual, task_edges=200).save(folder / "network")
        read(folder / "network").nodes()

    yield "prepare", prepare
    written = partial(similarity, output=folder / "similar.parquet", overwrite=True)
    cells = chance.random((40, 9))
    for table in (conceptual, cells, np.where(cells < 0.1, np.nan, cells)):
        measure, wide = (
            ("pearson", {}) if table is conceptual else ("spearman", {"nodes_in": "rows"})
        )
        yield "similarity", partial(written, table, measure=measure, top_neighbours=3, **wide)
