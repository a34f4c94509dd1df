"""Find dense groups in dual networks: two graphs on the same nodes, physical and conceptual.

The names in `__all__` are the public interface. Every submodule is private and may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from dualdask import algorithms as _algorithms  # noqa: F401 (fills the registry)
from dualdask.errors import DualDaskError as DualDaskError
from dualdask.errors import InputError as InputError
from dualdask.errors import InputWarning as InputWarning
from dualdask.errors import LimitWarning as LimitWarning
from dualdask.errors import RunError as RunError
from dualdask.results import registry as _registry
from dualdask.version import __version__ as __version__

if TYPE_CHECKING:  # for type checkers and editors
    from dualdask.algorithms.align.api import align as align
    from dualdask.algorithms.align.dataframe import alignment_graph as alignment_graph
    from dualdask.algorithms.bff.api import bff as bff
    from dualdask.algorithms.communities.api import communities as communities
    from dualdask.algorithms.dcs.api import dcs as dcs
    from dualdask.algorithms.densest.api import densest as densest
    from dualdask.algorithms.dual_dc.api import dual_dc as dual_dc
    from dualdask.algorithms.iwds.api import iwds as iwds
    from dualdask.algorithms.modules.api import modules as modules
    from dualdask.algorithms.odes.api import odes as odes
    from dualdask.annotations.api import enrich as enrich
    from dualdask.batch.api import cancel as cancel
    from dualdask.batch.api import run as run
    from dualdask.batch.api import status as status
    from dualdask.batch.api import submit as submit
    from dualdask.checks.from_tables.api import verify as verify
    from dualdask.eigengenes.api import profiles as profiles
    from dualdask.exports.api import export as export
    from dualdask.exports.drawing import draw as draw
    from dualdask.graph.loading.reading import load_network as load_network
    from dualdask.graph.loading.reading import read as read
    from dualdask.graph.network import Network as Network
    from dualdask.io.table import EdgeTable as EdgeTable
    from dualdask.preprocessing.convert import convert as convert
    from dualdask.preprocessing.generate.api import generate as generate
    from dualdask.preprocessing.info import info as info
    from dualdask.preprocessing.similarity.api import similarity as similarity
    from dualdask.results.loading import load_result as load_result
    from dualdask.results.report import Report as Report
    from dualdask.results.result import Result as Result
    from dualdask.results.subgraph import Subgraph as Subgraph
else:
    # Imported on first use, so that `--help` does not wait for NumPy, numba and Dask.
    _HOMES = {
        "EdgeTable": "io.table",
        "Network": "graph.network",
        "Report": "results.report",
        "Result": "results.result",
        "Subgraph": "results.subgraph",
        "alignment_graph": "algorithms.align.dataframe",
        "cancel": "batch.api",
        "convert": "preprocessing.convert",
        "draw": "exports.drawing",
        "enrich": "annotations.api",
        "export": "exports.api",
        "generate": "preprocessing.generate.api",
        "info": "preprocessing.info",
        "load_network": "graph.loading.reading",
        "load_result": "results.loading",
        "profiles": "eigengenes.api",
        "read": "graph.loading.reading",
        "run": "batch.api",
        "similarity": "preprocessing.similarity.api",
        "status": "batch.api",
        "submit": "batch.api",
        "verify": "checks.from_tables.api",
    }
    _MINING = [name.replace("-", "_") for name in _registry.algorithm_names()]
    _ERRORS = ["DualDaskError", "InputError", "InputWarning", "LimitWarning", "RunError"]
    __all__ = sorted([*_HOMES, *_MINING, *_ERRORS, "__version__"])

    def __getattr__(name: str) -> object:
        if "-" not in name and (command := name.replace("_", "-")) in _registry.algorithm_names():
            return _registry.algorithm_named(command).function
        if name not in _HOMES:
            raise AttributeError(f"module 'dualdask' has no attribute {name!r}")
        return getattr(_import_module(f"dualdask.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
