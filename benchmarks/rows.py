"""Run one command as a row of a table, and say what it found."""

import json

from printing import line

_ONE_TABLE = {"densest", "odes"}


def arguments(command, paths):
    words = command.split()
    return [*words, *paths[-1 if words[0] in _ONE_TABLE else 0 :], "--json"]


def described(answer):
    best, summary = answer["subgraphs"][0], answer["summary"]
    if "highest_k" in summary:
        return f"k up to {summary['highest_k']}"
    if answer["algorithm"] in ("odes", "modules"):
        return f"{len(answer['subgraphs']):,} sets"
    if answer["algorithm"] == "dual-dc":
        return f"{best['size']:,} nodes, degree {best['min_degree']}"
    return f"{best['size']:,} nodes, density {best['density']:.2f}"


def timed_row(work, run, b, target, *more):
    peak = f"{run.megabytes:,.0f}" if run.megabytes else ""
    line(work, f"{run.seconds:.2f}", f"{run.seconds / b:.3f}", target, peak, *more)


def answer_of(run):
    return json.loads(run.output)
