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
    "Result": "results.answer",
    "Subgraph": "results.subgraph",
    "align": "algorithms.alignment.align",
    "alignment_graph": "algorithms.alignment.export",
    "bff": "algorithms.bff.question",
    "convert": "build.convert",
    "dcs": "algorithms.dcs.question",
    "densest": "algorithms.densest.question",
    "dual_dc": "algorithms.dual_dc.question",
    "export": "results.exporting",
    "generate": "build.generate.question",
    "info": "build.info",
    "iwds": "algorithms.alignment.iwds",
    "load_result": "results.loading",
    "odes": "algorithms.odes.question",
    "read": "graph.reading",
    "run": "batch.api",
    "submit": "batch.api",
    "status": "batch.api",
    "cancel": "batch.api",
    "similarity": "build.similarity.question",
    "verify": "results.verification.question",
}

if TYPE_CHECKING:
    from dualdask.algorithms.alignment.align import align
    from dualdask.algorithms.alignment.export import alignment_graph
    from dualdask.algorithms.alignment.iwds import iwds
    from dualdask.algorithms.bff.question import bff
    from dualdask.algorithms.dcs.question import dcs
    from dualdask.algorithms.densest.question import densest
    from dualdask.algorithms.dual_dc.question import dual_dc
    from dualdask.algorithms.odes.question import odes
    from dualdask.batch.api import cancel, run, status, submit
    from dualdask.build.convert import convert
    from dualdask.build.generate.question import generate
    from dualdask.build.info import info
    from dualdask.build.similarity.question import similarity
    from dualdask.graph.network import Network
    from dualdask.graph.reading import read
    from dualdask.io.table import EdgeTable
    from dualdask.results.answer import Result
    from dualdask.results.exporting import export
    from dualdask.results.loading import load_result
    from dualdask.results.report import Report
    from dualdask.results.subgraph import Subgraph
    from dualdask.results.verification.question import verify
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dualdask' has no attribute {name!r}")
        return getattr(_import_module(f"dualdask.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
