"""Reword a message for Python. Messages are written for the command line, and name its flags."""

import re

_WORD_VALUED = (
    "encoding",
    "format",
    "measure",
    "method",
    "missing",
    "nodes_in",
    "objective",
    "repeats",
    "skip_columns",
)
_NO_VALUE = r"(?:is|has|belongs|takes|names|needs|and|or|among|to|in)\b"
_SWITCHES = (
    "absolute",
    "header",
    "overwrite",
    "planar",
    "row_labels",
    "shuffled",
    "unweighted",
    "weighted",
)
_OTHERS = {
    "-o": "`output`",
    "--json": "`to_dict()`",
    "--connected-in": "`connected`",
    "--no-connect": "`connect=False`",
}
# What stands in quotes is the user's own text.
_FLAG = re.compile(
    r"(?<!\w)'[^']*'|(?<![^\s(])(?P<flag>--(?:(?P<role>physical|conceptual|mapping|exclude|names(?=-))-)?"
    r"(?P<name>[a-z]+(?:-[a-z]+)*)|-[ko])(?![\w/-]|\.\w)(?: (?P<next>\w(?:[\w=/:,.-]*\w)?))?"
)


def in_python(message: str) -> str:
    """Name parameters in place of flags.

    >>> print(in_python("Pass --no-header, --format sif or --columns 1,3; or lower --min-weight."))
    Pass `header=False`, `format="sif"` or `columns="1,3"`; or lower `min_weight`.
    >>> print(in_python("Use --physical-min-weight 0. The id '--size' stays."))
    Use `min_weight=0` of the physical EdgeTable. The id '--size' stays.
    """
    return _FLAG.sub(_reworded, message)


def _reworded(found: re.Match[str]) -> str:
    if not (flag := found["flag"]):
        return found[0]
    name, following = (found["name"] or flag[1:]).replace("-", "_"), found["next"] or ""
    if flag in _OTHERS:
        text = _OTHERS[flag]
    elif name.removeprefix("no_") in _SWITCHES:
        text = f"`{name.removeprefix('no_')}={not name.startswith('no_')}`"
    elif (value := _value(name, following)) is not None:
        text, following = f"`{name}={value}`", ""
    else:
        text = f"`{name}`"
    owner = f" of the {found['role']} EdgeTable" if found["role"] else ""
    return f"{text}{owner}{' ' * bool(following)}{following}"


def _value(name: str, word: str) -> str | None:
    """Return the word after a flag as its value in Python, or None if the sentence just goes on."""
    if re.fullmatch(r"[\d.]+", word):
        return word
    if name == "where" and "=" in word:
        return '{{"{}": {}}}'.format(*word.split("=", 1))
    is_choice = name in _WORD_VALUED and word and not re.match(_NO_VALUE, word)
    return f'"{word}"' if is_choice or "," in word or "://" in word or word.isupper() else None


def for_one_role(message: str, role: str) -> str:
    """Add that a table option in some advice would change the other tables too."""
    found = re.search(r"--(columns|header|no-header|format|unweighted|encoding|sheet)\b", message)
    return f"{message} For this table alone, write --{role}-{found[1]}." if found else message
