"""The public function `verify`."""

import os
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.checks.from_tables.annotations import findings_of_annotations
from dualdask.checks.from_tables.findings import Finding, Unchecked
from dualdask.checks.from_tables.member_graphs import Fault, MemberGraphs, malformed
from dualdask.checks.from_tables.records import faults_of_counts, unchecked_records
from dualdask.checks.from_tables.saved_tables import faults_of_files
from dualdask.checks.from_tables.sets import (
    faults_of_connectors,
    faults_of_figures,
    faults_of_form,
    faults_of_labels,
    oversized_figure,
)
from dualdask.checks.from_tables.trials import findings_of_trials
from dualdask.graph.ids import position
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io import sorted_sets
from dualdask.io.arrays import from_numpy
from dualdask.results.loading import open_answer, own_fields_mismatch
from dualdask.results.member_ids import as_labels, ids_as_array
from dualdask.results.members import member_columns
from dualdask.results.registry import algorithm_named
from dualdask.results.report import Report
from dualdask.results.rereading import network_of
from dualdask.results.result import Result
from dualdask.results.saving import BETWEEN, EDGES, MEMBERS, OVERLAPS, STATISTICS
from dualdask.results.summary.layout import wrapped
from dualdask.words import counted, listed, rounded_up

_FAULTS_SHOWN = 20
_THE_REST = Unchecked("the rest of the answer, which cannot be measured with these faults")
_THE_SEARCH = Unchecked(  # for a verifier that does not say what it leaves open
    "that the sets are the best or maximal, that none is missing, or any bound",
    ("subgraphs", "optimal", "complete", "upper_bound"),
)
_SAVED_TABLES = (MEMBERS, EDGES, OVERLAPS, STATISTICS, BETWEEN)


def verify(result: Result | str | os.PathLike[str], *tables: Any) -> Report:
    """Read an answer's tables again, and check its members, connectivity and figures.

    The methods share no code with any search. A saved answer's Parquet tables are checked too, and
    its names and terms if their files are still there. The report names each claim that was not
    checked, such as that the sets are the best. It checks an upper bound only where the answer has
    a certificate for it, as those of `dcs` do.

    Parameters
    ----------
    result
        An answer, or the folder or JSON file of one.
    *tables
        In the order of the answer's: physical, conceptual, mapping. By default the paths that it
        names. They are read with the options that it records, unless they are an `EdgeTable`.

    Returns
    -------
    Report
        False if anything differs. ``to_dict()`` has ``ok``, the ``faults``, and ``not_checked``:
        each open ``claim``, with the ``fields`` or files that make it.

    Raises
    ------
    InputError
        If the answer or its tables cannot be read.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> result = dualdask.densest(dualdask.read(conceptual=np.ones((3, 3))))
    >>> [bool(dualdask.verify(result, table)) for table in (np.ones((3, 3)), np.eye(3, k=1))]
    [True, False]
    """
    saved_at = None if isinstance(result, Result) else os.fspath(result)
    answer = result if isinstance(result, Result) else open_answer(result)
    findings = list(_findings(answer, tables, saved_at))
    found = (finding for finding in findings if isinstance(finding, Fault))
    faults = [f"{_called(answer, at)}: {text}." for text, at in found]
    unchecked = [finding for finding in findings if isinstance(finding, Unchecked)]
    fields = {"ok": not faults, "sets": len(answer.subgraphs), "faults": faults}
    if not faults and "certified_bound" in answer.summary:
        fields |= _certified(answer, {field for own in unchecked for field in own.fields})
    if algorithm_named(answer.algorithm).divides:
        fields["levels_checked"] = answer._labels is not None
    fields["not_checked"] = [{"claim": claim, "fields": list(own)} for claim, own in unchecked]
    return Report(fields, _describe, ok=not faults)


def _called(answer: Result, at: int | None) -> str:
    if at is None:
        return "The answer"
    has_lasting_label = "previous" in answer.parameters
    return f"Set {answer.subgraphs[at].label if has_lasting_label else at + 1}"


def _certified(answer: Result, unchecked: set[str]) -> dict[str, Any]:
    if "summary.certified_bound" in unchecked:
        return {}
    return {
        "certified_bound": answer.summary["certified_bound"],
        "density": answer.subgraphs[0].density if answer.subgraphs else 0.0,
        "unchecked_bound": answer.upper_bound if "upper_bound" in unchecked else None,
    }


def _findings(answer: Result, tables: Sequence[Any], saved_at: str | None) -> Iterator[Finding]:
    if (mismatch := own_fields_mismatch(answer) or oversized_figure(answer)) is not None:
        yield from (malformed(mismatch), _THE_REST)
        return
    algorithm, network = algorithm_named(answer.algorithm), network_of(answer, tables, saved_at)
    if len(network.input["tables"]) != len(answer.input["tables"]):
        yield from (Fault("its prepared network has another number of tables"), _THE_REST)
        return
    yield from faults_of_counts(answer.input, network.input)
    graphs = yield from (_division if algorithm.divides else _sets)(answer, network)
    if graphs is None:
        yield _THE_REST
    else:
        yield from faults_of_connectors(answer)
        yield from faults_of_labels(answer)
        yield from (own := list(algorithm.verify(answer, graphs)))
        if not any(isinstance(finding, Unchecked) for finding in own):
            yield _THE_REST if own else _THE_SEARCH
        yield from findings_of_trials(answer)
        yield from findings_of_annotations(answer, network, saved_at)
        if saved_at is not None:
            yield from faults_of_files(answer, saved_at, graphs)
        if saved_at is None or (answer._edges is None and answer._labels is None):
            yield Unchecked("saved tables, since no folder was given", _SAVED_TABLES)
    yield from unchecked_records(answer, network.input)


def _sets(answer: Result, network: Partitioned) -> Generator[Fault, None, MemberGraphs | None]:
    """Yield the faults that any sets can have. Return their graphs, unless they cannot be found."""
    ids = list({node for found in answer.subgraphs for node in found.nodes})
    nodes = position(as_labels(ids_as_array(ids)), network.ids.values)
    unusable = list(faults_of_form(answer))
    if (nodes < 0).any():
        lacking = sorted(str(ids[at]) for at in np.flatnonzero(nodes < 0))
        unusable.append(Fault(f"its tables lack {listed(lacking)}"))
    elif len(sorted_sets.distinct(nodes)) < len(ids):
        unusable.append(malformed("ids are both numbers and text"))
    if unusable:
        yield from unusable
        return None
    graphs = MemberGraphs(Rounds(network), ids, nodes, len(answer.subgraphs))
    yield from faults_of_figures(answer, graphs)
    return graphs


def _division(answer: Result, network: Partitioned) -> Generator[Fault, None, MemberGraphs | None]:
    """The same for sets that cover the network, with no Python object for a node."""
    ids = pa.concat_arrays([members for members, _ in member_columns(answer)])
    nodes = position(as_labels(ids), network.ids.values)
    if len(lacking := np.flatnonzero(nodes < 0)):
        shown = ids.take(from_numpy(lacking[:_FAULTS_SHOWN])).to_pylist()
        yield Fault(f"its tables lack {listed(shown, total=len(lacking))}")
        return None
    return MemberGraphs(Rounds(network), None, nodes, len(answer.subgraphs))


def _describe(fields: dict[str, Any]) -> str:
    faults, sets = fields["faults"], counted(fields["sets"], "set")
    lines = [f"The members, connectivity and figures of {sets} agree with the tables."]
    if faults:
        lines = [
            "The answer does NOT agree with the tables.",
            *(wrapped(f, "  ") for f in faults[:_FAULTS_SHOWN]),
        ]
        if len(faults) > _FAULTS_SHOWN:
            lines.append(f"  and {len(faults) - _FAULTS_SHOWN:,} more")
    if "levels_checked" in fields and not faults:
        lines.append("So do the modularity and the evidence, and no node can gain by a move.")
    if "certified_bound" in fields:
        lines.append(wrapped(_certificate(fields)))
    lines.append("Not checked:")
    lines += [wrapped(own["claim"], "  - ") for own in fields["not_checked"]]
    return "\n".join(lines)


def _certificate(fields: dict[str, Any]) -> str:
    bound, density = fields["certified_bound"], fields["density"]
    gap = 100 * (1 - density / bound) if bound > density * (1 + 1e-9) else 0
    verdict = f"at most {rounded_up(gap, 2)}% below the best" if gap else "the best"
    said = f"Its certificate proves that no valid set has a density above {rounded_up(bound, 6)}."
    if not density:
        return said
    return f"{said} So the first set, of density {density:.6g}, is {verdict}."
