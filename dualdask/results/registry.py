"""What an algorithm declares about itself, and how the rest of the engine finds that by name.

`dualdask/algorithms/__init__.py` registers the built-in ones. This module imports nothing heavy,
and an algorithm's own code is loaded only when its declaration is first needed.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from dualdask.errors import InputError
from dualdask.parameters import OutputTable
from dualdask.results.annotation_fields import Background
from dualdask.results.usage import AnyUsage, Parameters, Usage
from dualdask.words import listed, quoted

if TYPE_CHECKING:
    from dualdask.checks.from_tables.findings import Finding
    from dualdask.checks.from_tables.member_graphs import MemberGraphs
    from dualdask.results.answer import Answer

Summary = TypeVar("Summary", bound=Mapping[str, Any])


class Blend(NamedTuple):
    """How the weights of a member's edges add up to its strength. The physical layer is last."""

    factors: list[float]
    caps: list[float]
    """A heavier edge counts as this heavy."""
    of_totals: bool = False
    """Whether a weight is first divided by its layer's total between members."""


@dataclass(frozen=True, kw_only=True)
class Algorithm(Generic[Parameters, Summary]):
    """All that job files, saving, loading, `verify` and the page know about an algorithm."""

    usage: Usage[Parameters]
    title: str
    """The heading of its page."""
    function: "Callable[..., Answer[Any, Any]]"
    """Takes a `Network`, and then the parameters of the usage."""
    summary: type[Summary]
    """The TypedDict of the answer's summary. A saved answer must fit it."""
    describe: "Callable[[Answer[Parameters, Summary]], Iterable[str]]"
    """Yields the lines that say what was found, and how good it is."""
    verify: "Callable[[Answer[Parameters, Summary], MemberGraphs], Iterable[Finding]]"
    """Yields what is false among this algorithm's own claims, and those that it cannot check."""

    set_noun: str = "set"
    """What the page calls one of its sets."""
    figures: tuple[str, ...] = ()
    """The optional fields of `Subgraph` that its sets have."""
    trial_figures: tuple[str, ...] = ()
    """The further ones that they have if the parameter `trials` was given."""
    blend: "Callable[[Answer[Parameters, Summary]], Blend | None] | None" = None
    """How it weighs the layers, or None for an answer too old to say. Without this, a member's
    strength is its conceptual weight inside the set."""
    overlapping: bool = False
    """Whether its sets may share nodes, so that a saved answer lists the shared ones."""
    divides: bool = False
    """Whether its sets hold each node once. It then has labels, and verifies all figures."""
    loads_as_arrays: bool = False
    """Whether a large saved answer opens as a read-only sequence, and not as a list."""
    background: Callable[[Parameters], Background] = lambda _: Background.PHYSICAL
    """The nodes that could be members of its sets, with which enrichment compares them."""
    examples: tuple[Mapping[str, Any], ...] = ({},)
    """Parameters with which `dualdask compile` reaches all of its kernels."""

    def __post_init__(self) -> None:
        if not callable(self.verify):
            raise TypeError(f"The algorithm {self.name} needs a verifier.")
        _, *arguments = inspect.signature(self.function).parameters.values()
        declared = {
            name: inspect.Parameter.empty if parameter.required else parameter.default
            for name, parameter in self.usage.declared.items()
        }
        if any(isinstance(parameter, OutputTable) for parameter in self.usage.declared.values()):
            declared["overwrite"] = False
        if {argument.name: argument.default for argument in arguments} != declared:
            raise TypeError(f"The function of {self.name} must take what is declared: {declared}.")

    @property
    def name(self) -> str:
        return self.usage.name

    def figures_of_trials(self, parameters: Mapping[str, Any]) -> tuple[str, ...]:
        """Return the `trial_figures` that an answer with these parameters has."""
        return self.trial_figures if parameters.get("trials") else ()


AnyAlgorithm = Algorithm[Any, Any]

_registry: dict[str, AnyAlgorithm | str] = {}


def register(name: str, declaration: AnyAlgorithm | str) -> None:
    """Add an algorithm: its declaration, or the name of its package.

    That holds `fields.USAGE` and `api.ALGORITHM`, which are imported when they are first needed.
    """
    if _registry.setdefault(name, declaration) != declaration:
        raise ValueError(f"An algorithm called {name} is already registered.")


def algorithm_names() -> list[str]:
    return list(_registry)


def algorithm_named(name: str) -> AnyAlgorithm:
    entry = _entry(name)
    found: AnyAlgorithm = (
        import_module(f"{entry}.api").ALGORITHM if isinstance(entry, str) else entry
    )
    return found


def usage_of(name: str) -> AnyUsage:
    """Unlike `algorithm_named`, this loads no search."""
    entry = _entry(name)
    found: AnyUsage = (
        import_module(f"{entry}.fields").USAGE if isinstance(entry, str) else entry.usage
    )
    return found


def _entry(name: str) -> AnyAlgorithm | str:
    if name not in _registry:
        raise InputError(f"There is no algorithm {quoted(name)}. There are: {listed(_registry)}.")
    return _registry[name]
