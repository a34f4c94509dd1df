"""Find dense groups in dual networks: two graphs on the same nodes, physical and conceptual.

The names in `__all__` are the public interface. Every submodule is private and may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from dualdask.errors import DualDaskError, InputError, InputWarning, LimitWarning, RunError
from dualdask.version import __version__

__all__ = [
    "DualDaskError",
    "EdgeTable",
    "InputError",
    "InputWarning",
    "LimitWarning",
    "Network",
    "Report",
    "Result",
    "RunError",
    "Subgraph",
    "__version__",
    "align",
    "alignment_graph",
    "bff",
    "cancel",
    "convert",
    "dcs",
    "densest",
    "dual_dc",
    "export",
    "generate",
    "info",
    "iwds",
    "load_result",
    "odes",
    "read",
    "run",
    "similarity",
    "status",
    "submit",
    "verify",
]

# Imported on first use, so that `--help` does not wait for NumPy, numba and Dask.
_HOMES = {
    "EdgeTable": "io.table",
    "Network": "graph.network",
    "Report": "results.report",
    "Result": "results.result",
    "Subgraph": "results.subgraph",
    "align": "algorithms.align.api",
    "alignment_graph": "algorithms.align.dataframe",
    "bff": "algorithms.bff.api",
    "convert": "build.convert",
    "dcs": "algorithms.dcs.api",
    "densest": "algorithms.densest.api",
    "dual_dc": "algorithms.dual_dc.api",
    "export": "answers.exporting",
    "generate": "build.generate.api",
    "info": "build.info",
    "iwds": "algorithms.iwds.api",
    "load_result": "answers.loading",
    "odes": "algorithms.odes.api",
    "read": "graph.reading",
    "run": "batch.api",
    "submit": "batch.api",
    "status": "batch.api",
    "cancel": "batch.api",
    "similarity": "build.similarity.api",
    "verify": "answers.verification.api",
}

if TYPE_CHECKING:
    from dualdask.algorithms.align.api import align
    from dualdask.algorithms.align.dataframe import alignment_graph
    from dualdask.algorithms.bff.api import bff
    from dualdask.algorithms.dcs.api import dcs
    from dualdask.algorithms.densest.api import densest
    from dualdask.algorithms.dual_dc.api import dual_dc
    from dualdask.algorithms.iwds.api import iwds
    from dualdask.algorithms.odes.api import odes
    from dualdask.answers.exporting import export
    from dualdask.answers.loading import load_result
    from dualdask.answers.verification.api import verify
    from dualdask.batch.api import cancel, run, status, submit
    from dualdask.build.convert import convert
    from dualdask.build.generate.api import generate
    from dualdask.build.info import info
    from dualdask.build.similarity.api import similarity
    from dualdask.graph.network import Network
    from dualdask.graph.reading import read
    from dualdask.io.table import EdgeTable
    from dualdask.results.report import Report
    from dualdask.results.result import Result
    from dualdask.results.subgraph import Subgraph
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dualdask' has no attribute {name!r}")
        return getattr(_import_module(f"dualdask.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
