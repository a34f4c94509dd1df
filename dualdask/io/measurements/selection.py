"""Choose columns by a pattern, and word the option that leaves columns out."""

import re
import shlex
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import takewhile

from dualdask.errors import InputError
from dualdask.messages import Option
from dualdask.words import listed, printable, quoted

_MOST_TO_TYPE = 8  # for more columns than this, a pattern is the better advice


class _Quoted(Option):
    """Its value may hold spaces or wildcards, which a shell must not touch."""

    def for_command(self) -> str:
        return Option(self.name, shlex.quote(str(self.value))).for_command()


def matching(table: str, names: Sequence[str], pattern: str) -> set[int]:
    """Read the pattern as names with wildcards; if those find no two, as a regular expression."""
    wildcards = [pattern, *(part.strip() for part in pattern.split(","))]
    found = {at for at, name in enumerate(names) if any(fnmatchcase(name, w) for w in wildcards)}
    if len(found) < 2:
        with suppress(re.error):
            if not re.search(pattern, ""):  # as `x*` does, which would keep every column
                found |= {at for at, name in enumerate(names) if re.search(pattern, name)}
    if found:
        return found
    if not names:
        raise InputError(
            f"{table}: its columns have no names for ",
            Option("keep_columns"),
            " to match. Give positions to ",
            Option("skip_columns"),
            " instead.",
        )
    raise InputError(
        f"{table}: no column matches {quoted(pattern)} of ",
        Option("keep_columns"),
        f". Write * for any text, and mind capitals. The columns are: {listed(names, 30)}.",
    )


def skipping(names: Sequence[str], positions: Iterable[int]) -> Option:
    """Return the option that leaves out these columns, as it can be typed."""

    def key(at: int) -> str:
        name = names[at] if names else ""
        usable = name == printable(name).strip() and "," not in name and not name.startswith("-")
        return name if name and usable and names.count(name) == 1 else str(at + 1)

    return _Quoted("skip_columns", ",".join(map(key, sorted(set(positions)))))


def _shared_start(names: Sequence[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


def leaving_out(
    names: Sequence[str], measured: Sequence[int], unwanted: Collection[int], named: Sequence[int]
) -> Option:
    """Return one option that leaves out the `unwanted`, and those that the user has `named`."""
    wanted = [at for at in measured if at not in unwanted]
    if names and len(unwanted) > _MOST_TO_TYPE and len(wanted) > 1:
        own = [names[at] for at in wanted]
        start, end = _shared_start(own), _shared_start([name[::-1] for name in own])[::-1]
        for pattern in (f"{start}*", f"*{end}"):
            found = [at for at, name in enumerate(names) if fnmatchcase(name, pattern)]
            if found == wanted and "," not in pattern and not pattern.startswith("-"):
                return _Quoted("keep_columns", pattern)
    return skipping(names, [*named, *unwanted])
