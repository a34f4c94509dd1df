"""The public function `generate`."""

import inspect
import json
import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from dualdask import progress
from dualdask.errors import InputError
from dualdask.io.arrays import from_numpy
from dualdask.io.storage.outputs import OutputKind, writing
from dualdask.io.storage.remote import display_name
from dualdask.messages import Message, Option
from dualdask.parameters import checked, one_of
from dualdask.preprocessing.generate import communities, models
from dualdask.preprocessing.generate.options import EDGES_PER_NODE, MODELS, RMAT_EDGES, Options
from dualdask.results.report import Report
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask.words import counted, listed, printable, quoted

FORMAT = 1
_MARKER = "generated.json"
_GENERATED = OutputKind(
    "a network that generate wrote",
    lambda file: file.read(10) == b'{"format":',
    _MARKER,
    r"generated\.json|truth\.parquet|(physical|conceptual)/(part-\d+\.parquet)?",
)
_PART_ROWS = 1 << 20

Files = Iterator[tuple[str, int, bytes]]
"""Each file's name, rows and content."""


def generate(
    model: str,
    output: str | os.PathLike[str],
    *,
    seed: int = 0,
    overwrite: bool = False,
    **options: Any,
) -> Report:
    """Write a synthetic network as folders of Parquet, ``physical`` and ``conceptual``.

    Parameters
    ----------
    model
        ``"rmat"`` takes ``scale=20`` for 2**20 nodes, ``edges=10_000_000`` rows in each layer,
        ``odds=(0.45, 0.15, 0.15, 0.25)``, ``weighted=False`` and ``shuffled=False``, which
        renames the conceptual nodes so that the hubs differ. ``"sbm"`` is Chen et al.'s block
        model. ``"planted"`` is Dondi et al.'s cliques, with no physical layer; it takes
        ``background="sparse"`` and ``noise=0``. With ``nodes``, it is instead a dual network
        with planted communities; it then takes ``edges`` in each layer (ten for each node),
        ``sizes=(20, 2000)`` and each layer's share of random edges, ``mixing=(0.3, 0.4)``.
        All but ``"rmat"`` also write ``truth.parquet``.
    output, overwrite
        A folder, and whether to replace one that `generate` wrote.
    seed
        With the options and the version of NumPy, it decides the edges.
    **options
        Those of the `model`.

    Returns
    -------
    Report
        The ``options`` that were used, and the ``rows`` of each table.

    Raises
    ------
    InputError
        If an option is unknown or out of range, or writing would lose a file.

    Examples
    --------
    >>> import dualdask
    >>> dualdask.generate("rmat", "network", scale=8, edges=1000).to_dict()["rows"]
    {'physical': 1000, 'conceptual': 1000}

    References
    ----------
    D. Chakrabarti, Y. Zhan and C. Faloutsos. R-MAT: a recursive model for graph mining. SIAM
    International Conference on Data Mining (SDM), 2004. For the others, see `dual_dc` and `iwds`.
    """
    one_of(model, "The model", MODELS)
    files: Any = (
        _communities if model == "planted" and options.get("nodes") is not None else _MODELS[model]
    )
    known = inspect.signature(files).parameters
    if unknown := [name for name in options if name not in known]:
        other = (
            Message(" For communities, give ", Option("nodes"), ".") if files is _planted else ""
        )
        raise InputError(
            f"{model} has no option {quoted(unknown[0])}. It takes: {listed(known)}.", other
        )
    asked: dict[str, Any] = dict(checked(Options, {**options, "seed": seed}))
    if asked["edges"] is None and model == "rmat":
        asked["edges"] = RMAT_EDGES
    settings, rows = {name: asked[name] for name in known}, dict[str, int]()
    with writing(output, _GENERATED, overwrite) as draft:
        for name, count, content in files(**settings):
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(content)
            rows[Path(name).parts[0]] = rows.get(Path(name).parts[0], 0) + count
        fields = {"format": FORMAT, "model": model, "options": settings, "rows": rows}
        (draft / _MARKER).write_text(json.dumps(fields, default=float) + "\n")
    return Report(fields | {"path": display_name(os.fspath(output))}, _describe)


def _rmat(
    seed: int, scale: int, edges: int, odds: list[float], weighted: bool, shuffled: bool
) -> Files:
    if not math.isclose(sum(odds), 1):
        raise InputError(Option("odds"), f" are four numbers that add up to 1, not {listed(odds)}.")

    def made(layer: int, at: int, rows: int) -> Task[models.Columns]:
        conceptual = (weighted and layer == 1, shuffled and layer == 1)
        return Task(models.rmat_part, (seed, layer, at), scale, rows, odds, *conceptual)

    return _two_layers(edges, made)


def _communities(
    seed: int, nodes: int, edges: int | None, sizes: list[int], mixing: list[float]
) -> Files:
    if not sizes[0] <= min(sizes[1], nodes):
        raise InputError(
            Option("sizes"),
            f" are the smallest and then the largest community of the {nodes:,} nodes, not "
            f"{listed(sizes)}.",
        )
    groups = communities.planted(seed, nodes, *sizes)

    def made(layer: int, at: int, rows: int) -> Task[models.Columns]:
        return Task(communities.edges_part, (seed, 1 + layer, at), groups, rows, mixing[layer])

    yield from _two_layers(EDGES_PER_NODE * nodes if edges is None else edges, made)
    yield "truth.parquet", nodes, _as_parquet(communities.truth(groups))


def _two_layers(edges: int, made: Callable[[int, int, int], Task[models.Columns]]) -> Files:
    """`made` gives the task of a part from its layer, its position and its rows."""
    starts, scheduler = range(0, edges, _PART_ROWS), Scheduler()
    parts = [
        (layer, at, min(_PART_ROWS, edges - start))
        for layer in range(2)
        for at, start in enumerate(starts)
    ]
    for first in range(0, len(parts), 2 * scheduler.threads):
        wave = parts[first : first + 2 * scheduler.threads]
        tasks = [Task(_as_parquet, made(*part)) for part in wave]
        with progress.as_one_stage("Generating edges", first, len(parts)):
            contents = scheduler.run("", tasks)
        for (layer, at, rows), content in zip(wave, contents, strict=True):
            yield f"{('physical', 'conceptual')[layer]}/part-{at:05}.parquet", rows, content


def _sbm(seed: int) -> Files:
    return _files(models.block_model(seed))


def _planted(seed: int, background: str, noise: float) -> Files:
    return _files(models.planted_cliques(seed, background, noise))


_MODELS: dict[str, Any] = {"rmat": _rmat, "sbm": _sbm, "planted": _planted}


def _files(made: models.Made) -> Files:
    for layer, columns in made.tables.items():
        yield f"{layer}/part-00000.parquet", len(columns["source"]), _as_parquet(columns)
    yield "truth.parquet", len(made.truth["node"]), _as_parquet(made.truth)


def _as_parquet(columns: models.Columns) -> bytes:
    stream = pa.BufferOutputStream()
    table = pa.Table.from_arrays(list(map(from_numpy, columns.values())), list(columns))
    pq.write_table(table, stream, use_dictionary=False)
    return bytes(stream.getvalue())


def _describe(fields: dict[str, Any]) -> str:
    place = printable(fields["path"])
    return "\n".join(
        f"Wrote {counted(n, 'row')} to {os.path.join(place, name)}"
        for name, n in fields["rows"].items()
    )
