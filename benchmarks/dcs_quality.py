"""How dense the sets of each method of `dcs` are, and how tight their bounds."""

import json
import random
import sys
from pathlib import Path

import dualdask
import measure
from dualdask.algorithms.dcs.fields import METHODS
from inputs import tables
from printing import heading, line

sys.path.append(str(Path(__file__).parents[1] / "tests"))

SMALL_NETWORKS = 1000
EXACT_SECONDS = 15


def real_networks(options):
    methods = ["rds", "gnd", "fast-gnd", "auto", "exact"]
    heading("network", *(f"`{method}`" for method in methods))
    for name in ["aarhus", "lastfm", "yeast", "filmtrust", "higgs", "large"]:
        if paths := tables(name, options):
            line(name, *(_cell(paths, method, name) for method in methods))


def bounds(options):
    figures = "bound", "gap", "seconds", f"gap after {EXACT_SECONDS} s of `exact`"
    heading("network", "size", "density", *figures)
    for name in ("coexpression", "phenotypes", "profiles", "yeast", "lastfm", "filmtrust", "higgs"):
        if paths := tables(name, options):
            line(name, "free", *_gap(paths, options))
            line(name, 30, *_gap([*paths, "--size=30"], options))


def _gap(asked, options):
    run = measure.dualdask("dcs", *asked, "--json", repeats=options.repeats)
    exact = "--method=exact", f"--time-limit={EXACT_SECONDS}", "--json"
    proof = measure.process("-m", "dualdask", "dcs", *asked, *exact)
    return *_figures(run), f"{run.seconds:.1f}", _figures(proof)[-1]


def _figures(run):
    answer = json.loads(run.output)
    density, bound = answer["subgraphs"][0]["density"], answer["upper_bound"]
    gap = "none" if answer["optimal"] else f"{1 - density / bound:.1%}"
    return f"{density:.3f}", f"{bound:.3f}", gap


def small_networks():
    """Count the random networks of up to 13 nodes where a method matches brute force."""
    import networks
    import oracles

    heading("question", "networks", *(f"`{method}`" for method in METHODS))
    for question in ("plain", "--size", "--include", "both"):
        methods = [method for method in METHODS if method != "rds" or question == "plain"]
        optimal, cases = dict.fromkeys(methods, 0), 0
        for seed in range(SMALL_NETWORKS):
            physical, conceptual = networks.sparse_network(seed, 13)
            demands = _demands(question, physical, seed)
            if best := oracles.densest_connected(physical, conceptual, **demands):
                cases += 1
                network = networks.read(physical, [conceptual])
                for method in methods:
                    optimal[method] += _density(network, method, demands) >= best * (1 - 1e-9)
        line(
            question, cases, *(f"{optimal[m] / cases:.1%}" if m in optimal else "" for m in METHODS)
        )


def _cell(paths, method, name):
    if method == "exact" and name == "large":
        return ""
    limit = ["--time-limit", 120] if method == "exact" else []
    run = measure.process("-m", "dualdask", "dcs", *paths, "--method", method, *limit, "--json")
    answer = json.loads(run.output)
    unproved = method == "exact" and not answer["optimal"]
    return f"{answer['subgraphs'][0]['density']:.3f}" + ", not proved" * unproved


def _demands(question, physical, seed):
    chance, nodes = random.Random(seed), sorted({node for edge in physical for node in edge})
    size, include = chance.randint(2, len(nodes)), chance.sample(nodes, min(len(nodes), 3))
    return {
        "size": size if question in ("--size", "both") else None,
        "include": include[: chance.randint(1, 3)] if question in ("--include", "both") else [],
    }


def _density(network, method, demands):
    try:
        found = dualdask.dcs(network, method=method, **demands).subgraphs
    except dualdask.InputError:  # a heuristic found no set of that size
        return 0
    return found[0].density if found else 0
