"""A sheet that a program wrote has formulas, but not their values."""

import pytest

from messages import refused, warned
from networks import edges_read
from workbooks import edited, workbook

ROWS = [("source", "target", "weight"), ("a", "b", 2)]
FORMULAS = ("=B2", '="c"', "=C2")


@pytest.fixture
def read(tmp_path):
    def read_book(book, **options):
        (tmp_path / "a.xlsx").write_bytes(book)
        return edges_read(tmp_path / "a.xlsx", **options)[0]

    return read_book


def test_a_row_of_unsaved_formulas_does_not_vanish(read):
    with refused("row 3: has only formulas without saved values. Open the file in Excel"):
        read(workbook(s=[*ROWS, FORMULAS, ("c", "d", 1)]))


def test_a_sheet_of_unsaved_formulas_is_not_passed_over(read):
    book = workbook(one=ROWS, two=[FORMULAS])
    with refused("several sheets"):
        read(book)
    assert read(book, sheet="one") == {("a", "b"): 2}


def test_an_unsaved_cell_is_named(read):
    with warned("row 3: has a formula without a saved value"), refused("row 3: .* is missing"):
        read(workbook(s=[*ROWS, ("b", "c", "=1+1")]))
    with warned("row 1: has a formula without a saved value"):
        assert read(workbook(s=[(1, 2, "=1+1")])) == {(1, 2): 1}


def test_a_formula_may_have_saved_an_empty_text(read):
    book = edited(workbook(s=[*ROWS, ['=""']]), b'<c r="A3">', b'<c r="A3" t="str">')
    assert read(book) == {("a", "b"): 2}


def test_formulas_that_all_saved_0_are_doubted(read):
    book = edited(workbook(s=[*ROWS, ("b", "c", "=1+1")]), b"<v />", b"<v>0</v>")
    with warned("row 3: this formula and all others have the saved value 0"):
        read(book)
