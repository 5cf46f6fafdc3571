import pandas as pd
import pytest

from dse.reading.spelling import as_text

PADDED = ["b", None, " a", "", "a\xa0", "b"]


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(PADDED, dtype="str"),
        pd.Series(PADDED, dtype=object),
        pd.Series(pd.Categorical(PADDED, ["unused", "a\xa0", "", " a", "b"])),
        pd.Series(pd.Categorical(PADDED, ["b", " a", "", "a\xa0"])),
    ],
)
def test_labels_are_trimmed_and_come_in_the_order_of_the_rows(column):
    text = as_text(column)
    assert list(text.categories) == ["b", "a"]
    assert list(text.codes) == [0, -1, 1, -1, 1, 0]


@pytest.mark.parametrize("dtype", ["Int64", "float64", "category"])
def test_whole_numbers_are_written_without_a_point(dtype):
    text = as_text(pd.Series([10, None, -2, 10], dtype=dtype))
    assert list(text.categories) == ["10", "-2"]
    assert list(text.codes) == [0, -1, 1, 0]


def test_a_label_that_first_comes_late_in_a_long_column_is_kept():
    labels = ["b", None, "a"] * 10_000 + ["c"]
    text = as_text(pd.Series(pd.Categorical(labels, ["a", "unused", "b", "c"])))
    assert list(text.categories) == ["b", "a", "c"]
    assert text.codes.tolist() == [0, -1, 1] * 10_000 + [2]
