"""The public function `profiles`."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from dualdask.annotations.afterwards import Saved, names_of_nodes, opened
from dualdask.annotations.attaching import with_annotations
from dualdask.eigengenes.components import eigengenes
from dualdask.eigengenes.correlations import Correlations, correlate
from dualdask.eigengenes.findings import Findings, ProfileReport
from dualdask.eigengenes.heat_map import page_parts
from dualdask.eigengenes.levels import read_levels
from dualdask.eigengenes.membership import membership
from dualdask.eigengenes.output import check_page, check_table, write_page, write_profiles
from dualdask.eigengenes.traits import read_traits
from dualdask.eigengenes.wording import account, describe
from dualdask.errors import InputError
from dualdask.io.sources import with_found_files
from dualdask.io.storage.remote import display_name
from dualdask.io.table import as_table, paths_of
from dualdask.messages import Option
from dualdask.parameters import checked
from dualdask.preprocessing.similarity.options import Options
from dualdask.results.members import distinct_members, set_labels


def profiles(
    result: Saved,
    measurements: Any,
    *,
    traits: Any = None,
    names: Any = None,
    output: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    nodes_in: str | None = None,
    row_labels: bool | None = None,
    skip_columns: str | int | Sequence[str | int] | None = None,
    keep_columns: str | None = None,
    log: bool = False,
    equal_totals: str | None = None,
) -> ProfileReport:
    """Sum up each set as one profile over the samples, and correlate it with their traits.

    A profile is the first principal component of the members' standardised rows, with the length 1
    and the sign of their mean: WGCNA's eigengene. A missing value counts as its row's mean, and
    constant rows are left out. ``r`` is Pearson's, over the samples that have both a profile and
    the trait. ``q`` corrects ``p`` for all pairs of a set and a trait.

    Parameters
    ----------
    result
        An answer, or the folder of a saved one.
    measurements
        A wide table, as for `similarity`: a path, a DataFrame, an AnnData, a matrix or an
        `EdgeTable`. Its nodes are ids or names. For the genes of an AnnData, pass
        ``nodes_in="columns"``.
    traits
        A path, a DataFrame or a Series with a row for each sample, which one column or the index
        names. A column of words or categories becomes one trait of 0 and 1 for each.
    names
        As for `read`. By default those that the answer has.
    output
        Write the profiles to this ``.csv``, ``.tsv`` or ``.parquet`` file, with a row for each
        sample and a column for each label.
    report
        Write a heat map of the sets by the traits to this ``.html`` file.
    overwrite
        Replace an earlier such table or page.
    nodes_in, row_labels, skip_columns, keep_columns, log, equal_totals
        As for `similarity`.

    Returns
    -------
    Report
        It also has three DataFrames. ``eigengenes()`` has the profiles. ``sets()`` has each set's
        ``label``, ``matched`` members, ``variance_explained``, and best ``trait`` with ``trait_r``
        and ``trait_q``. ``traits()`` has rows of ``label``, ``trait``, ``r``, ``p``, ``q`` and the
        number of ``samples``.

    Raises
    ------
    InputError
        If a table cannot be read, the measurements have no member, or the traits have no sample.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"source": list("abc"), "target": list("bca")})
    >>> result = dualdask.densest(dualdask.read(conceptual=edges))
    >>> levels = pd.DataFrame({"w": [1, 2, 1], "x": [2, 3, 1], "y": [5, 7, 4]}, index=list("abc"))
    >>> dose = pd.Series({"w": 0, "x": 1, "y": 3}, name="dose")
    >>> found = dualdask.profiles(result, levels, traits=dose)
    >>> result.sets().merge(found.sets(), on="label")[["size", "trait", "trait_r"]].round(2)
       size trait  trait_r
    0     3  dose     0.98

    References
    ----------
    P. Langfelder and S. Horvath. WGCNA: an R package for weighted correlation network analysis.
    BMC Bioinformatics 9, 559, 2008.
    """
    options = checked(Options, locals() | {"measure": "pearson"})
    table, trait_table = map(as_table, with_found_files(measurements, traits))
    if output is not None:
        check_table(output, overwrite, paths_of([table, trait_table]))
    if report is not None:
        if traits is None:
            raise InputError(
                Option("report"), " draws the sets by the traits. Give ", Option("traits"), "."
            )
        check_page(report, overwrite)
    answer = opened(result)
    if not answer.subgraphs:
        raise InputError("The answer has no set, and so no profile. Give one that has sets.")
    members, levels = distinct_members(answer), read_levels(table, options)
    named = names_of_nodes(answer, names, members)
    rows, matched, record = membership(answer, members, named, levels)
    given = None if traits is None else read_traits(trait_table, levels)
    components, explained = eigengenes(levels.values, rows)
    untested = Correlations(*np.empty((4, len(matched), 0)))
    found = Findings(
        labels=set_labels(answer),
        matched=matched,
        explained=explained,
        profiles=components,
        samples=levels.samples,
        traits=given.names if given else [],
        correlations=correlate(components, given.values) if given else untested,
    )
    fields = {
        "measurements": {"source": levels.source, "samples": len(levels.samples), **record},
        "trait_table": given.record if given else None,
        "output": None if output is None else display_name(os.fspath(output)),
        "report": None if report is None else display_name(os.fspath(report)),
    }
    if output is not None:
        write_profiles(output, found, overwrite)
    if report is not None:
        shown = with_annotations(answer, named, None)
        write_page(report, page_parts(shown, found, account(fields, found)), overwrite)
    return ProfileReport(fields, describe(fields, found), found)
