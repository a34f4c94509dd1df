"""The options of `profiles`, which are those by which `similarity` reads measurements."""

from dualdask.parameters import declared
from dualdask.preprocessing.similarity.options import Options

_NAMES = ("nodes_in", "row_labels", "skip_columns", "keep_columns", "log", "equal_totals")
READING = {name: declared(Options)[name] for name in _NAMES}
