"""The public function `modules`."""

import time

import numpy as np

from dualdask.algorithms.finishing import make_result
from dualdask.algorithms.modules.check_from_tables import verify
from dualdask.algorithms.modules.evidence import gather_evidence
from dualdask.algorithms.modules.fields import (
    CONCEPTUAL_HEADROOM,
    DEFAULT_MAX_OVERLAP,
    DEFAULT_MIN_SIZE,
    PHYSICAL_HEADROOM,
    USAGE,
    Parameters,
    Summary,
)
from dualdask.algorithms.modules.searching import search
from dualdask.algorithms.modules.wording import describe
from dualdask.checks.in_run.sets import already_checked
from dualdask.errors import InputError
from dualdask.graph.network import Network, with_physical_weights
from dualdask.graph.rounds import Rounds
from dualdask.messages import SMALLER_TASKS, Option
from dualdask.results.answer import Answer
from dualdask.results.registry import Algorithm, Blend
from dualdask.results.result import Result
from dualdask.results.set_table import SetTable


def modules(
    network: Network,
    *,
    resolution: float | None = None,
    balance: float | None = None,
    min_size: int = DEFAULT_MIN_SIZE,
    max_size: int | None = None,
    max_overlap: float = DEFAULT_MAX_OVERLAP,
    trials: int | None = None,
) -> Result:
    """List the small, tight groups of a network, best first. They may overlap.

    Each pair of nodes gets evidence for belonging together: from a physical edge whose ends share
    their neighbours, and from a conceptual edge. A module's ``score`` is the evidence of its pairs,
    less the `resolution` for each pair. The search for high scores is a heuristic.

    Every module is connected in the physical network and has a score clearly above 0. No member
    can leave it without lowering the score or splitting the module. The answer does not depend on
    the order of the rows or on the workers.

    Parameters
    ----------
    network
        From `read`, with a physical table and any number of conceptual ones. If the physical table
        may have weights, the tables are read once more, with them.
    resolution
        The price of a pair. A higher one gives smaller and tighter modules. By default 0.15 more
        than the evidence of a random pair.
    balance
        From 0 for physical evidence only to 1 for conceptual evidence only. By default it is chosen
        from how the networks agree, and a layer that agrees no better than chance is left out.
    min_size, max_size
        The fewest and the most nodes of a module.
    max_overlap
        No two modules share more than this part of their union (the Jaccard index). With 0, each
        node is in at most one module.
    trials
        Search so many rewired and thinned copies of the network too. Each module then has a ``q``,
        which is low if chance hardly gives its score, and a ``stability``. The sets stay the same.

    Returns
    -------
    Result
        ``subgraphs`` is a read-only sequence. ``summary`` has the ``resolution`` and the
        ``balance`` that were used.

    Raises
    ------
    InputError
        If a parameter is out of range, or the physical weights cannot be read.
    RunError
        If the cluster is lost, or a step does not fit into memory.

    Examples
    --------
    Two triangles with one edge between them:

    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"source": list("abcdefc"), "target": list("bcaefdd")})
    >>> [found.nodes for found in dualdask.modules(dualdask.read(edges)).subgraphs]
    [['a', 'b', 'c'], ['d', 'e', 'f']]

    References
    ----------
    The score is that of V. A. Traag, P. Van Dooren and Y. Nesterov. Narrow scope for
    resolution-limit-free community detection. Physical Review E 84, 2011.
    """
    asked = USAGE.checked(locals())
    whole = with_physical_weights(network)
    started = time.perf_counter()
    if not whole.has_physical and whole.conceptual_layers > 1:
        whole.require_physical("modules")
    if asked["balance"] and len(whole.degrees) == 1:
        raise InputError(
            Option("balance", balance), " needs a conceptual table. Give one, or leave it out."
        )
    rounds = Rounds(whole, SMALLER_TASKS)
    evidence = gather_evidence(rounds, asked)
    weighing = evidence.weighing
    sets = search(rounds, evidence, asked)
    holders = np.bincount(sets.members, minlength=whole.size)
    sizes = sets.figures["size"]
    summary = Summary(
        resolution=weighing.resolution,
        balance=weighing.balance,
        layer_shares=weighing.shares,
        agreement=evidence.agreement,
        covered_nodes=int(np.count_nonzero(holders)),
        shared_nodes=int(np.count_nonzero(holders > 1)),
        smallest=int(sizes.min()) if len(sizes) else 0,
        median_size=float(np.median(sizes)) if len(sizes) else 0.0,
        largest=int(sizes.max(initial=0)),
        weight_caps=[evidence.typical.caps[-1], *evidence.typical.caps[:-1]],
    )
    if trials:
        from dualdask.algorithms.modules.trials import tested

        figures, summary["rewired_modules"] = tested(whole, evidence, asked, sets)
        sets.figures |= {"label": np.arange(1, len(sets) + 1), **figures}
    checked = already_checked(rounds, SetTable([sets], whole.ids), holders > 0)
    return make_result(ALGORITHM, checked, asked, summary, started=started, optimal=False)


def _blend(answer: Answer[Parameters, Summary]) -> Blend | None:
    """Each layer has its share of the balance, and its weights count in medians, up to its cap."""
    summary = answer.summary
    if min(summary.get("weight_caps", ()), default=0) <= 0:
        return None
    physical, *conceptual = summary["weight_caps"]
    shares = zip(summary["layer_shares"], conceptual, strict=False)
    factors = [share * CONCEPTUAL_HEADROOM / cap for share, cap in shares]
    factors.append((1 - summary["balance"]) * PHYSICAL_HEADROOM / physical)
    return Blend(factors, [*conceptual, physical])


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="Modules",
    function=modules,
    summary=Summary,
    describe=describe,
    verify=verify,
    set_noun="module",
    figures=("score",),
    trial_figures=("q", "stability"),
    blend=_blend,
    overlapping=True,
    loads_as_arrays=True,
    examples=({"trials": 1},),
)
