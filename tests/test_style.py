"""Rules for the source that no linter knows. Each is also shown a case that breaks it."""

import ast
import inspect
import re
from functools import cache

import click
import pytest

import dualdask
from dualdask.cli.main import commands
from dualdask.messages import Option
from dualdask.parameters import declared
from dualdask.preprocessing.generate.options import Options as GenerateOptions
from dualdask.runtime.options import ClusterOptions as ClusterOptions
from paths import ROOT

FLAG = re.compile(r"(?<![\w-])(--[a-z]|-[ko]\b)")
TAKES_PARTS = re.compile(r"\w*(Error|Warning)|doubt|warn|Message|joined")
# These write for the terminal alone, so their flags are plain text.
PRINTS = re.compile(r"wording\.py|results/(summary/|commands\.py)")
# The names by which text or a list may be multiplied, since they hold a count.
COUNTS = {"numeric_columns", "skip", "width", "size", "count"}


@cache
def modules():
    paths = sorted((ROOT / "dualdask").rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text()) for path in paths}


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", "")


def flags_as_text(node, prints=False, in_message=False):
    """Yield the lines that have a flag in a message, or in text that may get into one."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
        return
    if isinstance(node, ast.keyword) and node.arg in ("help", "flag"):
        return
    if isinstance(node, ast.Call):
        if name_of(node.func) == "Either":
            return
        in_message = in_message or bool(TAKES_PARTS.fullmatch(name_of(node.func)))
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    if is_text and FLAG.search(node.value) and (in_message or not prints):
        yield node.lineno
    for child in ast.iter_child_nodes(node):
        yield from flags_as_text(child, prints, in_message)


def test_no_message_has_a_flag_as_text():
    found = [
        f"{path}:{line}"
        for path, tree in modules().items()
        if not path.startswith("dualdask/cli/")
        for line in flags_as_text(tree, prints=bool(PRINTS.search(path)))
    ]
    assert found == []


@pytest.mark.parametrize(
    ("code", "prints"),
    [
        ('raise InputError(f"{name}: pass --header.")', True),
        ('warnings.warn("Lower -k.", LimitWarning)', True),
        ('doubt("Pass " + ("-o" if saves else ""))', True),
        ('hint = "lower --task-edges"', False),
    ],
)
def test_a_flag_as_text_is_found(code, prints):
    assert list(flags_as_text(ast.parse(code), prints)) == [1]


@cache
def python_names():
    functions = filter(callable, (getattr(dualdask, name) for name in dualdask.__all__))
    own = [one for one in functions if not (inspect.isclass(one) and issubclass(one, Exception))]
    methods = [dualdask.Result.save]
    names = {name for one in [*own, *methods] for name in inspect.signature(one).parameters}
    return names | {*declared(GenerateOptions), *declared(ClusterOptions)}


@cache
def command_flags():
    context = click.Context(commands)
    every = [commands.get_command(context, name) for name in commands.list_commands(context)]
    options = [option for command in every for option in command.params]
    return {flag for option in options for flag in (*option.opts, *option.secondary_opts)}


def unknown_options(tree):
    """Yield the options with a literal name that Python or the command line does not have."""
    for call in ast.walk(tree):
        if not (isinstance(call, ast.Call) and name_of(call.func) == "Option"):
            continue
        name, *values = (getattr(argument, "value", None) for argument in call.args)
        if not isinstance(call.args[0], ast.Constant):
            continue
        literal = {k.arg: k.value.value for k in call.keywords if isinstance(k.value, ast.Constant)}
        option = Option(name, False if values and values[0] is False else None, **literal)
        if name not in python_names() or option.for_command() not in command_flags():
            yield f"{call.lineno}: {ast.unparse(call)}"


def test_every_option_of_a_message_exists():
    found = [f"{path}:{own}" for path, tree in modules().items() for own in unknown_options(tree)]
    assert found == []


@pytest.mark.parametrize(
    "code", ['Option("bin")', 'Option("bins")', 'Option("top", False)', 'Option("top", role="x")']
)
def test_an_unknown_option_is_found(code):
    assert len(list(unknown_options(ast.parse(code)))) == 1


def is_sequence(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    return isinstance(node, ast.JoinedStr | ast.List | ast.Tuple | ast.ListComp)


def is_count(node):
    """Syntax cannot tell that `asked["absolute"]` is a boolean, so a count must look like one."""
    if isinstance(node, ast.Constant):
        return type(node.value) is int
    if isinstance(node, ast.Call):
        return name_of(node.func) in ("len", "max", "min", "count")
    return isinstance(node, ast.BinOp) or name_of(node) in COUNTS


def repeated_by_a_boolean(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            for one, other in ((node.left, node.right), (node.right, node.left)):
                # A list beside an array is arithmetic, and is written after it.
                is_repeated = one is node.left or not isinstance(one, ast.List)
                if is_sequence(one) and is_repeated and not is_count(other):
                    yield node.lineno


def test_no_text_or_list_is_multiplied_by_a_boolean():
    found = [
        f"{path}:{at}" for path, tree in modules().items() for at in repeated_by_a_boolean(tree)
    ]
    assert found == []


@pytest.mark.parametrize(
    "code", ['"s" * (n > 1)', "[x] * bool(x)", 'f"{x}" * asked["absolute"]', 'is_wide * "wide"']
)
def test_a_multiplication_by_a_boolean_is_found(code):
    assert list(repeated_by_a_boolean(ast.parse(code))) == [1]
