"""Open a saved answer."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from types import GenericAlias
from typing import Any, NotRequired, TypedDict

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dualdask.errors import InputError
from dualdask.graph.records import Input
from dualdask.io.arrays import Array, single, to_numpy
from dualdask.io.storage.remote import display_name, is_url, storage
from dualdask.io.storage.uploading import current_folder
from dualdask.results.annotation_fields import Annotations
from dualdask.results.answer import FORMAT, Execution
from dualdask.results.between import COLUMNS
from dualdask.results.members import set_figures
from dualdask.results.parsing import parsed
from dualdask.results.registry import algorithm_named, algorithm_names
from dualdask.results.result import Result
from dualdask.results.saving import (
    ANSWER,
    BETWEEN,
    CERTIFICATE,
    EDGES,
    LABELS,
    MEMBERS,
    NAMES,
    keeps_edges,
)
from dualdask.results.set_table import SetTable
from dualdask.results.subgraph import OPTIONAL_FIGURES, TRIAL_FIGURES, Subgraph
from dualdask.words import printable, quoted

_LARGE_BYTES = 200 << 20


class _Version(TypedDict):
    format: int


class _SavedSet(TypedDict):
    nodes: list[int | str]
    size: int
    density: float
    min_degree: int
    connectors: list[int | str]
    label: NotRequired[int]
    """The first two releases saved none."""


class _SavedAnswer(TypedDict):
    algorithm: str
    parameters: dict[str, Any]
    input: Input
    subgraphs: list[_SavedSet]
    upper_bound: float | None
    optimal: bool
    complete: bool
    summary: dict[str, Any]
    execution: Execution
    annotations: NotRequired[Annotations]


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a saved answer. Every later release opens what an earlier one saved.

    Parameters
    ----------
    path
        The folder or URL that `-o` or `Result.save` wrote, or a file with the output of `--json`.
        JSON alone has no edges, which `Result.to_networkx`, `Result.save` and the page need.

    Returns
    -------
    Result
        Equal to the one that was saved.

    Raises
    ------
    InputError
        If the answer is missing or damaged, or was saved by a newer release.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> dualdask.densest(dualdask.read(conceptual=np.ones((3, 3)))).save("answer")
    >>> dualdask.load_result("answer")
    <Result of densest: subgraphs of sizes [3]>
    """
    answer = open_answer(path)
    if (mismatch := own_fields_mismatch(answer)) is not None:
        raise _damaged(display_name(os.fspath(path)), mismatch)
    return answer


def open_answer(path: str | os.PathLike[str]) -> Result:
    """Open an answer whose common fields are in order, whatever its algorithm's own are."""
    if is_url(path):
        return _downloaded(str(path))
    given = Path(path).expanduser()
    file = given / ANSWER if given.is_dir() else given
    return _opened(file, printable, is_folder=given.is_dir())


def _opened(file: Path, name_of: Callable[[Path], str], *, is_folder: bool) -> Result:
    """`name_of` tells what errors call a file, which may be only a copy of the user's."""
    try:
        saved, table = parsed(file)
        fields = _common_fields(saved, name_of(file))
        fields["subgraphs"] = table or fields["subgraphs"]
    except OSError as error:
        raise InputError(
            f"{name_of(file)}: cannot be read: {error.strerror}. "
            "Give the folder of a saved answer, or that of one case of a job."
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        raise _damaged(name_of(file), error) from None
    has_tables = any(file.with_name(name).exists() for name in (EDGES, LABELS))
    if not is_folder and not (file.name == ANSWER and has_tables):
        return Result(**fields)
    if (proof := file.with_name(CERTIFICATE)).is_file():
        fields["_certificate"] = pa.concat_tables(_SavedTable(proof, name_of, None))
    if (names := file.with_name(NAMES)).is_file():
        fields["_names"] = pa.concat_tables(_SavedTable(names, name_of, ["node", "name"]))
    if algorithm_named(fields["algorithm"]).divides:
        fields["_labels"] = pa.concat_tables(_SavedTable(file.with_name(LABELS), name_of, None))
        if (between := file.with_name(BETWEEN)).is_file():
            fields["_between"] = list(_SavedTable(between, name_of, COLUMNS))
    if keeps_edges(fields["algorithm"], fields["input"]):
        fields["_edges"] = _edges_in(file.with_name(EDGES), name_of)
        return Result(**fields)
    answer = Result(**fields)
    return replace(answer, _strengths=_strengths_in(file.with_name(MEMBERS), answer))


def _strengths_in(path: Path, answer: Result) -> list[Array]:
    """The rest of an answer needs no `members.parquet`, and an older one has no strengths there."""
    try:
        column = single(pa.concat_tables(_SavedTable(path, printable, ["strength"]))["strength"])
    except InputError:
        return []
    is_whole = len(column) == set_figures(answer)["size"].sum() and not column.null_count
    return [to_numpy(column, np.float64)] if is_whole and column.type == pa.float64() else []


def own_fields_mismatch(answer: Result) -> str | None:
    """Say how the parameters, summary or figures differ from what the algorithm declares."""
    algorithm = algorithm_named(answer.algorithm)
    declared: dict[str, tuple[Any, Any]] = {
        "parameters": (answer.parameters, algorithm.usage.parameters),
        "summary": (answer.summary, algorithm.summary),
    }
    own = (*algorithm.figures, *algorithm.figures_of_trials(answer.parameters))
    for name in () if isinstance(answer.subgraphs, SetTable) else own:
        values = [getattr(found, name) for found in answer.subgraphs]
        declared[name] = values, GenericAlias(list, (OPTIONAL_FIGURES | TRIAL_FIGURES)[name])
    for name, (value, kind) in declared.items():
        try:
            msgspec.convert(value, kind)
        except msgspec.ValidationError as error:
            return f"{name}: {error}"
    return None


def _common_fields(saved: Any, name: str) -> dict[str, Any]:
    """Validate, but keep the values as they are, with any keys that the types do not list."""
    if (version := msgspec.convert(saved, _Version)["format"]) > FORMAT:
        raise InputError(
            f"{name}: has format {version}, and this dualdask reads up to {FORMAT}. Upgrade it."
        )
    msgspec.convert(saved, _SavedAnswer)
    if saved["algorithm"] not in algorithm_names():
        raise ValueError(f"there is no algorithm {quoted(saved['algorithm'])}")
    roles = [table["role"] for table in saved["input"]["tables"]]
    algorithm, layers = algorithm_named(saved["algorithm"]), roles[roles[:1] == ["physical"] :]
    if set(layers) - {"conceptual"} or not (layers if algorithm.usage.needs_conceptual else roles):
        raise ValueError("its tables are not a physical one and then conceptual ones")
    kept = {*_SavedSet.__annotations__, *algorithm.figures} - {"size", "label"}
    kept |= set(algorithm.figures_of_trials(saved["parameters"]))
    subgraphs = []
    for at, entry in enumerate(saved["subgraphs"]):
        if entry["size"] != len(entry["nodes"]):
            raise ValueError(f"the size of subgraph {at} is not that of its nodes")
        subgraphs.append(
            Subgraph(**{key: entry.get(key) for key in kept}, label=entry.get("label", at + 1))
        )
    for row in saved.get("annotations", {}).get("terms", {}).get("best", ()):
        row.setdefault("label", row["subgraph"] + 1)
    known = saved.keys() & _SavedAnswer.__annotations__.keys()
    return {key: saved[key] for key in known} | {"subgraphs": subgraphs}


def _damaged(name: str, why: object) -> InputError:
    return InputError(
        f"{name}: is damaged or not an answer of dualdask ({printable(why, 200)}). Save it again."
    )


def _downloaded(url: str) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        with storage(url) as (files, root):
            if files.isfile(root):
                files.get_file(root, f"{folder}/{ANSWER}")
            else:
                root = current_folder(files, root, ANSWER)
                wanted = [EDGES, CERTIFICATE, LABELS, NAMES, BETWEEN]
                if not files.isfile(f"{root}/{EDGES}"):  # from which the strengths would follow
                    wanted.append(MEMBERS)
                found = [n for n in wanted if files.isfile(f"{root}/{n}")]
                for name in (ANSWER, *(found if LABELS in found else {EDGES, *found})):
                    files.get_file(f"{root}/{name}", f"{folder}/{name}")
        answer = _opened(
            Path(folder, ANSWER), lambda copy: f"{display_name(url)}/{copy.name}", is_folder=False
        )
        return replace(answer, _edges=answer._edges and list(answer._edges))  # the folder goes


def _edges_in(path: Path, name_of: Callable[[Path], str]) -> Iterable[pa.Table]:
    edges = _SavedTable(path, name_of, ["layer", "source", "target", "weight"])
    return edges if path.is_file() and path.stat().st_size > _LARGE_BYTES else list(edges)


class _SavedTable:
    """Reads the file a part at a time, whenever it is needed."""

    def __init__(
        self, path: Path, name_of: Callable[[Path], str], columns: list[str] | None
    ) -> None:
        self._name, self._path, self._columns = name_of(path), path.absolute(), columns

    def __iter__(self) -> Iterator[pa.Table]:
        try:
            with pa.OSFile(str(self._path)) as source:
                file = pq.ParquetFile(source)
                names = self._columns or file.schema_arrow.names
                yield pa.Table.from_batches([], file.schema_arrow).select(names)
                for group in range(file.num_row_groups):
                    yield file.read_row_group(group).select(names)
        except (OSError, KeyError, pa.ArrowException) as error:
            cause = "no such file" if isinstance(error, FileNotFoundError) else error
            raise InputError(
                f"{self._name}: is missing or damaged ({printable(cause, 200)}). Save the answer "
                "again."
            ) from None
