"""What an algorithm declares about itself, and how the rest of the engine finds that by name.

`dualdask/algorithms/__init__.py` registers the built-in ones. This module imports nothing heavy,
and an algorithm's own code is loaded only when its declaration is first needed.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from dualdask.errors import InputError
from dualdask.words import listed, quoted

if TYPE_CHECKING:
    from dualdask.results.answer import Answer
    from dualdask.results.verifying.claims import Finding
    from dualdask.results.verifying.members import MemberGraphs

Parameters = TypeVar("Parameters", bound=Mapping[str, Any])
Summary = TypeVar("Summary", bound=Mapping[str, Any])


@dataclass(frozen=True, kw_only=True)
class Algorithm(Generic[Parameters, Summary]):
    """All that job files, saving, loading, `verify` and the page know about an algorithm."""

    name: str
    """As on the command line. The Python function has _ in place of -."""
    title: str
    """The heading of its page."""
    function: "Callable[..., Answer[Any, Any]]"
    """Takes a `Network`, and then the parameters that a job file may set."""
    parameters: type[Parameters]
    summary: type[Summary]
    """These two are the TypedDicts of the answer's fields. A saved answer must fit them."""
    describe: "Callable[[Answer[Parameters, Summary]], Iterable[str]]"
    """Yields the lines that say what was found, and how good it is."""
    verify: "Callable[[Answer[Parameters, Summary], MemberGraphs], Iterable[Finding]]"
    """Yields what is false among this algorithm's own claims, and those that it cannot check."""

    set_noun: str = "set"
    """What the page calls one of its sets."""
    needs_conceptual: bool = True
    physical_weights: bool = False
    """Whether it uses the physical table's weights, which are otherwise not read."""
    physical: bool | str = True
    """Whether it uses a physical table; or the name of the parameter that makes it use one."""
    mapping: bool = False
    """Whether its command takes --mapping."""
    figures: tuple[str, ...] = ()
    """The optional fields of `Subgraph` that its sets have."""
    overlapping: bool = False
    """Whether its sets may share nodes, so that a saved answer lists the shared ones."""
    divides: bool = False
    """Whether its sets hold each node once. It then has labels, and verifies all figures."""
    loads_as_arrays: bool = False
    """Whether a large saved answer opens as a read-only sequence, and not as a list."""
    flags: Mapping[str, str] = field(default_factory=dict)
    """The flags that are not spelled like their parameters."""

    examples: tuple[Mapping[str, Any], ...] = ({},)
    """Parameters with which `dualdask compile` reaches all of its kernels."""

    file_parameters: tuple[str, ...] = ()
    """Those that name a file to read, which in a job file is relative to that file."""
    list_parameters: tuple[str, ...] = ()
    """Those whose one value is a list, which a job file therefore does not sweep."""
    output_parameters: tuple[str, ...] = ()
    """Those that write a file, which a job file may not set."""

    def __post_init__(self) -> None:
        if not callable(self.verify):
            raise TypeError(f"The algorithm {self.name} needs a verifier.")

    def uses_physical(self, parameters: Mapping[str, Any]) -> bool:
        return bool(
            parameters.get(self.physical) if isinstance(self.physical, str) else self.physical
        )


AnyAlgorithm = Algorithm[Any, Any]

_registry: dict[str, AnyAlgorithm | str] = {}


def register(name: str, declaration: AnyAlgorithm | str) -> None:
    """Add an algorithm: its declaration, or the name of a module that holds it as `ALGORITHM`."""
    if _registry.setdefault(name, declaration) != declaration:
        raise ValueError(f"An algorithm called {name} is already registered.")


def algorithm_names() -> list[str]:
    return list(_registry)


def algorithm_named(name: str) -> AnyAlgorithm:
    if name not in _registry:
        raise InputError(f"There is no algorithm {quoted(name)}. There are: {listed(_registry)}.")
    entry = _registry[name]
    declaration: AnyAlgorithm = import_module(entry).ALGORITHM if isinstance(entry, str) else entry
    return declaration
