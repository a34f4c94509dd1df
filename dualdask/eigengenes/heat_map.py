"""A page with the correlations of the sets and the traits. It has no script, and loads nothing."""

from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from dualdask.eigengenes.correlations import SIGNIFICANT
from dualdask.eigengenes.findings import Findings
from dualdask.results.answer import names_of
from dualdask.results.members import set_table
from dualdask.results.result import Result
from dualdask.words import counted, listed, printable

START = "<!doctype html>\n<!-- profiles, written by dualdask -->\n"
_MOST_SETS, _MOST_TRAITS = 1000, 60  # a browser lays out so many cells within a few seconds
_SHOWN_MEMBERS = 4
_LONGEST_HEADING = 40
_BLUE, _RED = (84, 150, 210), (232, 104, 84)  # black can be read on both
_HEAD = f"""<html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Sets and traits</title>
<style>
body {{ font: 14px/1.4 system-ui, sans-serif; margin: 1.5em; color: #111; background: #fff;
  print-color-adjust: exact }}
p {{ margin: .2em 0 }}
.detail {{ margin-left: 1.5em; color: #555 }}
.key {{ margin: 1em 0 }}
.scale {{ display: inline-flex; justify-content: space-between; width: 16em; padding: 0 .4em;
  background: linear-gradient(to right, rgb{_BLUE}, #fff, rgb{_RED}) }}
table {{ border-spacing: 1px; font-variant-numeric: tabular-nums }}
th, td {{ padding: 2px 8px; text-align: right; white-space: nowrap }}
thead th {{ position: sticky; top: 0; z-index: 1; background: #fff; vertical-align: bottom }}
tbody th {{ position: sticky; left: 0; background: #fff }}
tbody tr:hover th {{ background: #ddd }}
.trait {{ white-space: normal; min-width: 4em }}
.trait, td[title] {{ text-align: center }}
.text {{ text-align: left }}
.significant {{ font-weight: bold; box-shadow: inset 0 0 0 1px #111 }}
</style>
<h1>Sets and traits</h1>
"""
_KEY = f"""<p class="key">Pearson's r of each set's profile with each trait:
<span class="scale"><span>&minus;1</span><span>0</span><span>1</span></span>
<span class="significant">&nbsp;*&nbsp;</span> marks q &le; {SIGNIFICANT}.
The most significant sets come first. Point at a cell for its p and q.</p>
"""


def page_parts(answer: Result, found: Findings, account: Sequence[str]) -> Iterator[str]:
    tests = found.correlations
    sets, traits = tests.ranking(axis=1), tests.ranking(axis=0)
    yield START + _HEAD
    for line in account:
        yield f"<p{' class=detail' if line.startswith(' ') else ''}>{escape(line)}</p>\n"
    yield _KEY
    for tested, most, noun in ((sets, _MOST_SETS, "set"), (traits, _MOST_TRAITS, "trait")):
        if len(tested) > most:
            shown = f"Shown are the {most:,} most significant of {counted(len(tested), noun)}."
            yield f"<p>{shown} The JSON has all.</p>\n"
    traits, figures, names = np.sort(traits[:_MOST_TRAITS]), set_table(answer), names_of(answer)
    terms = figures["term"].to_pylist() if "term" in figures.column_names else None
    yield "<table><thead><tr><th>set<th>matched<th>explained"
    for trait in traits:
        heading = escape(printable(found.traits[trait], _LONGEST_HEADING))
        yield f"<th class=trait>{heading.replace('=', '=<wbr>')}"
    yield f"<th class=text>members{'<th class=text>best term' if terms else ''}<tbody>\n"
    for at in sets[:_MOST_SETS].tolist():
        nodes = answer.subgraphs[at].nodes
        some = [names.get(str(node), node) for node in nodes[:_SHOWN_MEMBERS]]
        yield f"<tr><th>{found.labels[at]}<td>{found.matched[at]:,}<td>{found.explained[at]:.0%}"
        yield from (_cell(found, at, trait) for trait in traits)
        yield f"<td class=text>{escape(listed(some, total=len(nodes)))}"
        yield f"<td class=text>{escape(printable(terms[at] or ''))}\n" if terms else "\n"
    yield "</table></html>\n"


def _cell(found: Findings, at: int, trait: int) -> str:
    r, p, q, samples = (figure[at, trait].item() for figure in found.correlations)
    if np.isnan(r):
        return '<td title="not tested">&ndash;'
    colour = "".join(f"{round(255 + abs(r) * (end - 255)):02x}" for end in (_BLUE, _RED)[r > 0])
    title = escape(f"{printable(found.traits[trait])}: p {p:.2g}, q {q:.2g}, {samples:,} samples")
    kind, mark = (" class=significant", "*") if q <= SIGNIFICANT else ("", "")
    return f'<td{kind} style="background:#{colour}" title="{title}">{r:z.2f}{mark}'
