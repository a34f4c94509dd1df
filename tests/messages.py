"""Expect an error or a warning by its words on the command line, where it names flags."""

import re
from contextlib import contextmanager

import pytest

from dualdask.errors import InputError, InputWarning, as_given


def refused(match):
    return pytest.raises(InputError, check=lambda error: re.search(match, as_given(error)))


@contextmanager
def warned(match):
    with pytest.warns(InputWarning) as caught:
        yield
    assert any(re.search(match, as_given(warning.message)) for warning in caught)
