"""An error names parameters as data: the command spells flags, and Python their names."""

import pickle

import numpy as np
import pandas as pd
import pytest

import dualdask
from dualdask.doubts import doubt, keeping_doubts
from dualdask.errors import as_given, explanation
from dualdask.messages import Either, Message, Option
from dualdask.results.saving import ANSWER, EDGES

CLIQUE = np.ones((4, 4))
PATH = pd.DataFrame({"source": [1, 2], "target": [2, 3]})


def error_of(function, *args, **options):
    with pytest.raises(dualdask.InputError) as caught:
        function(*args, **options)
    return caught.value


@pytest.mark.parametrize("name", ["run -o 1.csv", "a --columns 1,2", "x --no-header.csv"])
def test_the_users_text_is_not_reworded(name):
    errors = [
        error_of(dualdask.read, name),
        error_of(dualdask.read, name, CLIQUE),
        error_of(dualdask.read, CLIQUE, CLIQUE, mapping=name),
    ]
    for error in errors:
        assert str(error) == as_given(error) == f"{name}: no such file or folder. Check the path."


def test_a_flag_that_is_spelled_unlike_its_parameter(command):
    error = error_of(dualdask.odes, dualdask.read(conceptual=CLIQUE), 0.9, 3, bins=["x"])
    assert "`bins`" in str(error)
    assert "--bin " in command("odes", "x", "--min-density=1", "--min-size=3", "--bin=x")[2]


def test_the_advice_for_one_table_of_two():
    error = error_of(dualdask.read, pd.DataFrame(np.ones((2, 5))), PATH)
    assert as_given(error).endswith("For this table alone, write --physical-columns.")
    assert str(error).endswith("write `columns` of the physical EdgeTable.")
    assert "--" not in str(error)


def test_the_advice_for_a_side_table_names_its_own_options_and_no_weight():
    mapping = pd.DataFrame({name: ["x"] for name in "abcd"})
    error = error_of(dualdask.read, PATH, PATH, mapping=mapping)
    assert "--mapping-columns A,B; the columns" in as_given(error)
    assert '`columns="A,B"` of the mapping EdgeTable; the columns' in str(error)


@pytest.mark.parametrize("kind", [dualdask.InputError, dualdask.RunError, dualdask.LimitWarning])
def test_an_error_keeps_its_options_on_the_way_from_a_worker(kind):
    error = kind("Use ", Message(Option("where", {"graph": "1"}), " or "), Either("-o", "`save`"))
    copy = pickle.loads(pickle.dumps(error))
    assert as_given(copy) == "Use --where graph=1 or -o"
    assert str(copy) == "Use `where={'graph': '1'}` or `save`"


def test_a_doubt_warns_in_python_and_is_kept_as_the_command_spells_it():
    with keeping_doubts() as kept, pytest.warns(dualdask.InputWarning, match="`header=False`"):
        doubt("Pass ", Option("header", False), ".")
    assert kept == ["Pass --no-header."]


def test_an_error_that_is_not_ours_is_explained_to_both():
    assert "lower --task-edges" in explanation(MemoryError()).for_command()
    assert "lower `task_edges`" in explanation(MemoryError()).for_python()
    assert "run -o 1.csv" in explanation(OSError("run -o 1.csv")).for_python()


def test_a_damaged_answer_at_a_url_is_called_by_that_url(tmp_path):
    (tmp_path / ANSWER).write_text("{")
    (tmp_path / EDGES).touch()
    error = error_of(dualdask.load_result, tmp_path.as_uri())
    assert str(error).startswith(f"{tmp_path.as_uri()}/{ANSWER}: is damaged")
