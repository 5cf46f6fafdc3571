"""Any table, saved in any supported way, reads back the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dse.reading.columns import Columns
from dse.reading.spelling import code_key
from tests.files import WRITERS, read
from tests.studies import codes

AWKWARD = ["NA", "None", "null", "01", "007", "1e5", "85+", "<1", "a,b", "a;b", "a|b", 'say "x"', "Zürich", "São Tomé"]
LABELS = st.sampled_from(AWKWARD) | st.from_regex(r"[A-Za-z0-9][a-e0-9 ,;'/-]{0,6}[a-e0-9]", fullmatch=True)


@st.composite
def tables(draw):
    size = draw(st.integers(1, 12))

    def column(values):
        return draw(st.lists(values, min_size=size, max_size=size))

    labels = draw(st.lists(LABELS, min_size=1, max_size=5, unique_by=code_key))
    columns = {
        "label": column(st.sampled_from(labels)),
        "count": column(st.integers(0, 10**9)),
        "weight": column(st.integers(-(10**9), 10**9).map(lambda whole: whole / 10**4) | st.just(np.nan)),
        "status": column(st.sampled_from([0, 1, 0.25])),
    }
    return pd.DataFrame({name: columns[name] for name in draw(st.permutations(list(columns)))})


@pytest.mark.parametrize("way", WRITERS)
@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(frame=tables())
def test_a_table_reads_back_the_same(way, frame):
    content = WRITERS[way](frame)
    table = read(content)
    if _in_doubt(table):
        table = read(content, decimal="," if way == "semicolons" else ".")
    columns = Columns(table)
    assert list(table.frame.columns) == list(frame.columns)
    assert list(columns.labels("label")) == list(frame["label"])
    assert list(columns.numbers("count")) == list(frame["count"])
    assert list(columns.statuses("status")) == list(frame["status"])
    np.testing.assert_allclose(
        columns.numbers("weight", needed=frame["weight"].notna().to_numpy()), frame["weight"], 1e-14
    )
    assert codes(columns.problems) <= {"decimal-assumed", "na-category"} and not table.skipped


def _in_doubt(table):
    columns = Columns(table)
    columns.numbers("weight")
    return "ambiguous-number" in codes(columns.problems)


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(
    values=st.lists(st.integers(0, 10**9), min_size=1, max_size=5),
    decimals=st.integers(0, 2),
    marks=st.sampled_from([",.", ".,", " ,", "\xa0,", "'.", " ."]),
)
def test_grouped_numbers_are_read_rightly_or_asked_about(values, decimals, marks):
    numbers = [value / 10**decimals for value in values]
    written = [f"{number:,.{decimals}f}".translate(str.maketrans(",.", marks)) for number in numbers]
    content = "a;weight\n" + "".join(f"x;{number}\n" for number in written)
    table = read(content)
    assert not (decimals and _in_doubt(table))
    table = read(content, decimal=marks[1]) if _in_doubt(table) else table
    assert list(Columns(table).numbers("weight")) == numbers
