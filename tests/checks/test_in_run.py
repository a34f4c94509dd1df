"""Make each search claim something false. The check of the run must name that very fault.

The last test sees to it that every assertion of every check is the one to fail in some case here.
"""

import ast
import traceback
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import dualdask
from dualdask.algorithms.communities.leiden.aggregating import grouped
from dualdask.algorithms.communities.leiden.level import modularity
from dualdask.algorithms.dcs.proofs.bound import BoundedSet
from dualdask.algorithms.dcs.subproblem import Candidate
from dualdask.algorithms.dual_dc.thresholds import MaxCore
from networks import read

# Four cliques of eight in a ring: 0 to 7, 8 to 15, and so on.
RING = list(nx.ring_of_cliques(4, 8).edges)
ALIKE = [(u, v, 1 + u % 3) for u, v in RING[::2]]
CLIQUE_OF = np.arange(32, dtype=np.int32) // 8
# Two cliques of four joined by two edges, and a separate edge.
BRIDGED = [*combinations(range(4), 2), *combinations(range(4, 8), 2), (0, 4), (1, 5), (8, 9)]
COMPLETE = list(combinations(range(10), 2))
PATH = [(node, node + 1) for node in range(5)]


def altered(name, change):
    """Pass what the function of this name returns through `change`, with the arguments."""

    def falsify(patch):
        module, function = f"dualdask.algorithms.{name}".rsplit(".", 1)
        true = getattr(import_module(module), function)
        patch.setattr(f"{module}.{function}", lambda *a, **k: change(true(*a, **k), *a))

    return falsify


def returning(name, value):
    return altered(name, lambda *_: value)


def case(algorithm, fault, falsify, layers, **asked):
    return pytest.param(algorithm, fault, falsify, layers, asked, id=f"{algorithm}: {fault}")


def dual_dc(fault, k, degree, nodes, labels=None, large=False):
    def falsify(patch):
        core = MaxCore(degree, np.array(nodes), np.array(labels or [0] * len(nodes)))
        returning("dual_dc.in_rounds.search", [core])(patch)
        if large:
            patch.setattr("dualdask.checks.in_run.sets._ARCS_ALWAYS_FETCHED", 0)
            patch.setattr("dualdask.checks.in_run.sets.LARGE_ARCS", 0)

    return case("dual_dc", fault, falsify, (BRIDGED, [COMPLETE]), k=k)


def dcs(fault, *sets, bound=9.0, **asked):
    found = [BoundedSet(Candidate(density, np.array(nodes)), bound) for density, nodes in sets]
    return case("dcs", fault, returning("dcs.api._disjoint_sets", found), (PATH, [PATH]), **asked)


def proved_too_soon(patch):
    patch.setattr(BoundedSet, "proved", True)
    returning("dcs.api._disjoint_sets", [BoundedSet(Candidate(0.5, np.arange(2)), 9.0)])(patch)


def bff(objective, search):
    falsify = altered(search, lambda found, *_: (found[0] + 1, found[1]))
    return case("bff", "the objective is", falsify, (RING, [RING, ALIKE]), objective=objective)


def align(fault, asked=(), **changes):
    falsify = altered("align.connectors.as_claims", lambda own, *_: [own[0]._replace(**changes)])
    triangle = list(combinations([0, 2, 4], 2))
    return case("align", fault, falsify, (PATH, [triangle]), delta=4, **dict(asked))


def iwds(fault, change, **asked):
    falsify = altered("iwds.api.as_claims", lambda sets, *_: change(sets))
    return case("iwds", fault, falsify, (RING, [RING]), top=2, **asked)


def overlapping(sets):
    part = sets[0]._replace(mined=sets[0].mined[1:], density=3.0)
    return [sets[0], part]


def longer_distance(patch):
    run = import_module("dualdask.algorithms.iwds.iterations").Run
    totals = run.totals
    patch.setattr(run, "totals", lambda *a: totals(*a) | {"total_distance": 9.0})


def odes(fault, members):
    def falsify(patch):
        module = import_module("dualdask.algorithms.odes.search_graph")
        check, nodes = module.check_dense_sets, np.arange(6, dtype=np.int32)
        packed = np.array([len(members), *members], np.int32)
        patch.setattr(module, "check_dense_sets", lambda g, _, __, *a: check(g, packed, nodes, *a))

    edges = [*combinations(range(4), 2), *combinations(range(2, 6), 2)]
    return case("odes", fault, falsify, (edges, [edges]), min_density=0.9, min_size=3)


def odes_listing(fault, change, **asked):
    falsify = altered("odes.api.merged_blocks", lambda blocks, *_: [change(blocks[0].copy())])
    return case("odes", fault, falsify, (RING, [RING]), min_density=1, min_size=3, **asked)


def with_members(block, members):
    block["nodes"][1] = members
    return block


def modules(fault, *sets, score=1.0, **asked):
    """The sets get their true scores, times `score`."""

    def falsify(patch):
        module = import_module("dualdask.algorithms.modules.in_task")
        check = module.check_modules

        def false_claim(graph, scoring, asked, *_):
            tails, heads, cosines = scoring.cosines
            inside = [np.isin(tails, own) & np.isin(heads, own) for own in sets]
            sizes = np.array(list(map(len, sets)))
            scores = [cosines[own].sum() for own in inside] - 0.5 * sizes * (
                sizes - 1
            ) * scoring.resolution
            members = np.concatenate(sets).astype(np.int32)
            return check(graph, scoring, asked, members, sizes, scores * score)

        patch.setattr(module, "check_modules", false_claim)

    asked = {"balance": 0, "resolution": 0.2} | asked
    return case("modules", fault, falsify, (RING, [ALIKE]), **asked)


def doubled_conceptual(patch):
    weighing = import_module("dualdask.algorithms.modules.evidence").Weighing
    conceptual = weighing.conceptual
    patch.setattr(weighing, "conceptual", lambda *a: 2 * conceptual(*a))


def communities(fault, levels, answer=0, asked=(), **changes):
    """The levels get their true modularity, unless that is changed."""
    levels = [np.int32(level) for level in levels]

    def change(found, level, _):
        quality = modularity(grouped(level, levels[answer]).graph, found.objective)
        return found._replace(
            **{"levels": list(levels), "answer": answer, "modularity": quality} | changes
        )

    falsify = altered("communities.api.search", change)
    return case("communities", fault, falsify, (RING, [ALIKE]), **dict(asked))


def moved(node, label):
    return np.where(np.arange(32) == node, label, CLIQUE_OF)


def relabelled(fault, labels):
    """The earlier answer has the labels 1 to 4."""

    def falsify(patch):
        communities = dualdask.communities
        previous = communities(read(RING, [ALIKE]))
        patch.setitem(vars(dualdask), "communities", partial(communities, previous=previous))
        altered("communities.api.lasting_labels", lambda own, *_: (np.array(labels), own[1]))(patch)

    return case("communities", fault, falsify, (RING, [ALIKE]))


def heavier_dense_set(found, *_):
    return found[0] * 1.01, found[1]


CASES = [
    dual_dc("not 3-edge-connected", 3, 7, range(8)),
    dual_dc("not 3-edge-connected", 3, 7, range(8), large=True),
    dual_dc("not 1-edge-connected", 1, 3, [0, 1, 8, 9]),
    dual_dc("minimum degree 4", 3, 4, range(4)),
    dual_dc("minimum degree 2", 3, 2, range(4)),
    dual_dc("minimum degree 2", 3, 2, range(4), large=True),
    dual_dc("fewer than two", 1, 0, [0]),
    dual_dc("a node is listed twice", 1, 1, [0, 1, 1, 2], [0, 0, 2, 2]),
    dcs("not 1-edge-connected", (0.5, [0, 1, 3, 4])),
    dcs("does not have the density", (0.6, [0, 1])),
    dcs("a size is not 3", (0.5, [0, 1]), size=3),
    dcs("an included node is missing", (0.5, [0, 1]), include=3),
    dcs("the upper bound 0.4 is below", (0.5, [0, 1]), bound=0.4),
    dcs("more sets than were asked for", (0.5, [0, 1]), (0.5, [2, 3])),
    dcs("two sets share a node", (0.5, [0, 1]), (0.5, [1, 2]), top=2),
    case("dcs", "is not optimal", proved_too_soon, (PATH, [PATH])),
    case(
        "densest",
        "does not have the density",
        altered("densest.api.densest_nodes", heavier_dense_set),
        (RING, [ALIKE]),
    ),
    bff("mm", "bff.exact.highest_joint_core"),
    bff("aa", "bff.exact.densest_of_sum"),
    bff("am", "bff.api._peeled"),
    bff("ma", "bff.api._peeled"),
    align("does not have the density", density=1.1),
    align("has 3 physical pieces, not 2", pieces=2),
    align("not 1-edge-connected", connectors=np.array([1])),
    align("a node is listed twice", connectors=np.array([0, 1, 3])),
    align("connectors that were not asked for", {"connect": False}, connectors=np.array([1])),
    iwds("does not have the density", lambda sets: [sets[0], sets[1]._replace(density=9.0)]),
    iwds("more sets than were asked for", lambda sets: sets * 2),
    iwds("a set is listed twice", lambda sets: sets[:1] * 2),
    iwds("two sets overlap too much", overlapping, max_overlap=0.5),
    iwds("the shared nodes are miscounted", overlapping),
    case("iwds", "the total distance is wrong", longer_distance, (RING, [RING]), top=2),
    odes("a set is not connected", [0, 4, 5]),
    odes("a set is too small", [0, 1]),
    odes("a set is not dense", [0, 2, 4]),
    odes("a set is not maximal", [0, 1, 2]),
    odes_listing("a node is listed twice", lambda block: with_members(block, [8] * 8)),
    odes_listing("a set is listed twice", lambda block: with_members(block, block["nodes"][0])),
    odes_listing("overlap too much", lambda b: with_members(b, b["nodes"][0] + 1), max_overlap=0.5),
    modules("a node is listed twice", [0, 1, 1, 2]),
    modules("a module is too small", range(3), min_size=4),
    modules("a module is too large", range(8), max_size=7),
    modules("a module is not connected", [*range(8), *range(16, 24)]),
    modules("two sets overlap too much", range(8), range(7)),
    modules("a score is wrong", range(8), score=1.001),
    modules("a module is weak", range(2, 5), resolution=0.95),
    modules("better without one of its members", range(9)),
    case("modules", "a score is wrong", doubled_conceptual, (RING, [ALIKE]), balance=0.5),
    communities("a node would raise the modularity", [moved(0, 3)]),
    communities("a community is not connected", [CLIQUE_OF % 2]),
    communities("a community is not connected", [CLIQUE_OF % 2, CLIQUE_OF], answer=1),
    case(
        "communities",
        "a community is empty",
        altered(
            "communities.api.ClaimedDivision",
            lambda own, *_: own._replace(levels=[2 * CLIQUE_OF], answer=0),
        ),
        (RING, [ALIKE]),
    ),
    communities("the wrong nodes have a label", [moved(3, -1)]),
    relabelled("two communities have one label", [1, 2, 3, 3]),
    relabelled("a dead label is used again", [1, 2, 3, 0]),
    communities("a node is alone", [moved(3, 4)]),
    communities("the levels do not nest", [np.arange(32) > 11, CLIQUE_OF], answer=1),
    communities("the modularity is wrong", [CLIQUE_OF], modularity=0.9),
    communities("the count is wrong", [CLIQUE_OF], asked={"count": 3}),
    communities("left out of the count", [CLIQUE_OF], asked={"count": 3}, small_components=1),
    case(
        "communities",
        "a layer's weight is wrong",
        altered("communities.api.first_level", lambda own, *_: replace(own, totals=own.totals * 2)),
        (RING, [ALIKE]),
    ),
]


def failure(algorithm, fault, falsify, layers, asked, task_edges):
    """Return the file and the line of the assertion that fails."""
    with pytest.MonkeyPatch.context() as patch:
        falsify(patch)
        with pytest.raises(dualdask.RunError, match=f"independent check: .*{fault}") as raised:
            getattr(dualdask, algorithm)(read(*layers, task_edges=task_edges), **asked)
    caller = traceback.extract_tb(raised.tb)[-2]
    return Path(caller.filename), caller.lineno


def task_sizes(algorithm):
    """The false sets of these two are rows of one task's graph."""
    return (
        [None]
        if algorithm in ("modules", "odes")
        else [None, 60 if algorithm == "communities" else 8]
    )


@pytest.fixture(scope="module")
def failed():
    """The assertion that each case has made fail, so that the last test need not run it again."""
    return {}


@pytest.mark.parametrize(("algorithm", "fault", "falsify", "layers", "asked"), CASES)
def test_a_false_answer_is_never_returned(failed, algorithm, fault, falsify, layers, asked):
    for task_edges in task_sizes(algorithm):
        file, line = failure(algorithm, fault, falsify, layers, asked, task_edges)
        assert file.is_relative_to(Path(dualdask.__file__).parent)
    failed[falsify] = file, line


def test_every_assertion_of_every_check_fails_in_some_case(failed):
    assertions = {
        (file, node.lineno)
        for file in Path(dualdask.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require"
    }
    for algorithm, fault, falsify, *rest in (own.values for own in CASES):
        if falsify not in failed:
            failed[falsify] = failure(algorithm, fault, falsify, *rest, task_sizes(algorithm)[-1])
    assert assertions == set(failed.values())
