"""Check that names fit a network, above all where an atlas names the rows of a matrix."""

import re
from collections.abc import Collection, Sequence

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.lists.names import Names, columns_option, is_title
from dualdask.words import counted, listed, quoted

_NO_REGION = re.compile(
    r"(?i)(.*\W|_*)(background|bg|unknown|unlabell?ed|none|clear label)(\W.*)?|\?+"
)


def fitted(names: Names, some: Collection[str], count: int, rows: int | None) -> Names:
    """Refuse names that cannot be those of a network of `count` nodes, among them `some`.

    `rows` is the size of its matrix, if that has no labels.
    """
    numbered = {key: name for key, name in names.of.items() if key.isdecimal()}
    if names.is_list:
        return _in_order(names, list(names.of.values()), some, count, rows)
    if rows and names.lines and not numbered:  # what looked like columns are parts of labels
        return _in_order(names, names.lines, some, count, rows)
    if rows or "0" in some:
        size = rows or count
        has_extra = len(numbered) != size if rows else len(numbered) == size + 1
        if has_extra and _NO_REGION.fullmatch(numbered.get("0", "")) and str(size) not in some:
            labels = [numbered[key] for key in sorted(numbered, key=int)]
            return _in_order(names, labels, some, count, size)
        if "0" not in numbered and (str(size) in numbered or len(numbered) == rows):
            raise InputError(
                f"{names.source}: numbers the nodes from {min(map(int, numbered))}, and the "
                "network from 0. To take its names in their order, choose their column alone, as "
                "with ",
                columns_option(str(names.column)),
                ".",
            )
        if rows and str(rows) in numbered:
            doubt(
                f"{names.source}: has {counted(len(numbered), 'name')} for {counted(rows, 'row')}, "
                f"and the first row is called {quoted(numbered['0'])}. If that is wrong, list only "
                "the labels of the rows, in their order."
            )
    if some and not any(node in names.of for node in some):
        raise InputError(
            f"{names.source}: names no node. Its ids are like {listed(list(names.of)[-3:])}"
            f", and the network's like {listed(list(some)[:3])}. Choose its columns with ",
            columns_option(names.better_columns or "ID,NAME"),
            ".",
        )
    return names


def _in_order(
    names: Names, labels: Sequence[str], some: Collection[str], count: int, rows: int | None
) -> Names:
    expected = rows or count
    if is_title(labels[0]) and rows:
        labels = labels[1:]
    extra = len(labels) - expected
    if rows and extra in (1, 2) and _NO_REGION.fullmatch(labels[extra - 1]):
        doubt(
            f"{names.source}: {quoted(labels[extra - 1])} is taken for the background, which has "
            f"no row, so the first row is {quoted(labels[extra])}. If that is wrong, list only the "
            "labels of the rows, in their order."
        )
        labels = labels[extra:]
    elif rows and extra == 1:  # a header of another wording
        labels = labels[1:]
    of = {str(at): label for at, label in enumerate(labels)}
    if len(of) != expected or not all(node in of for node in some):
        raise InputError(
            f"{names.source}: is a plain list of {counted(len(of), 'label')}, which fits nodes "
            f"that count from 0 to {len(of) - 1:,}. The network has {counted(expected, 'node')}, "
            f"such as {listed(some, 3, count)}. Give each line the id, and then the name."
        )
    return Names(names.source, {node: label for node, label in of.items() if label}, is_list=True)
