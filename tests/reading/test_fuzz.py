"""Any input gives a table or an InputError."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dse.problems import InputError
from dse.reading.columns import Columns
from tests.files import read
from tests.reading.test_headers import sheet
from tests.reading.test_sheets import ods, xls, xlsb, xlsx

SEEDED = settings(max_examples=60, deadline=None, derandomize=True, database=None)
MARKS = [*'ab01,,;\t" \n\n\r#é\0-', "Total", "Note: ", "1.5", "\n\n", "NA", "sep=", "2021", "\ufeff", "\x0c"]
CELLS = ["", "", "", "a", "b", "Rural", "n", "0", "1", "2", "3", "(1)", "2020", "0-4", "-", "NA", "#REF!", "Note: x"]
DIGITS = [*"0019.,,+-−eE '%٣²", "000", "inf", "nan", " years", "E+999", "9" * 400]


def read_every_way(content, **keys):
    try:
        table = read(content, **keys)
    except InputError as error:
        assert all(problem.file.startswith("data") and problem.remedy for problem in error.problems)
        return None
    columns = Columns(table)
    for name in table.frame.columns:
        for values in (columns.numbers, columns.labels, columns.statuses, columns.identifiers):
            assert len(values(name)) == len(columns)
    return table


@SEEDED
@given(st.lists(st.sampled_from(MARKS), max_size=40), st.sampled_from([None, None, 1, 3]))
def test_any_text(parts, header_row):
    read_every_way("".join(parts), header_row=header_row)


@SEEDED
@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=4, max_size=4), min_size=1, max_size=8), st.booleans())
def test_any_grid_has_every_row_accounted_for(rows, as_sheet):
    content = "".join(",".join(row) + "\n" for row in [*rows, ["z", "7", "8", "9"]])
    if table := read_every_way(sheet(content, ["B1:C1", "A2:A3"]) if as_sheet else content):
        assert len(table.frame) + sum(table.skipped.values()) == len(rows)


@SEEDED
@given(
    st.lists(st.lists(st.sampled_from(DIGITS), max_size=5).map("".join), min_size=1, max_size=4),
    st.sampled_from([None, ".", ","]),
    st.sampled_from([{}, {"low": 0, "counts": True}, {"low": 0, "whole": True}]),
)
def test_any_value_is_a_finite_number_or_a_fault(values, decimal, options):
    columns = Columns(read(pd.DataFrame({"x": values}).to_parquet(), decimal=decimal))
    numbers = columns.numbers("x", **options)
    assert np.isfinite(numbers).all() or any(problem.severity == "error" for problem in columns.problems)
    assert len(columns.statuses("x")) == len(columns.identifiers("x")) == len(values)


@pytest.mark.parametrize("saved", [xlsx, xls, xlsb, ods])
def test_a_damaged_workbook(saved):
    content, random = saved(), np.random.default_rng(1)
    for _ in range(25):
        damaged = bytearray(content)
        damaged[random.integers(8, len(content))] = random.integers(256)
        with contextlib.suppress(InputError):
            assert read(bytes(damaged)).frame.shape[1] > 0


def test_damage_at_which_the_library_panics():
    # The record of merged cells, which says that it has ten bytes, now says that it has none.
    with pytest.raises(InputError, match="damaged"):
        read(xls().replace(b"\xe5\x00\x0a\x00\x01\x00\x01\x00", b"\xe5\x00\x00\x00\x77\x77\x06\x00"))
