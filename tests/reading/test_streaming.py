"""A streamed file is the same table as one read whole, with its identical rows merged."""

import gzip

import numpy as np
import pandas as pd
import pytest

from dse.reading import limits
from dse.reading.columns import Columns
from dse.reading.formats import distinct_rows, streaming
from dse.reading.missing_marks import NOT_KEPT
from dse.spec.file_section import Reading
from tests.files import WRITERS, text

SIZE = 3000
PERSONS = pd.DataFrame(
    {
        "id": np.arange(SIZE),
        "sex": np.resize(["F", "M"], SIZE),
        "residence": np.resize(["Urban", "Rural", "Everywhere"], SIZE),
        # These two have one value in the first rows, and many later on.
        "block": [f"b{max(row, 1500)}" for row in range(SIZE)],
        "street": [f"s{max(row, 1500)}" for row in range(SIZE - 1)] + ["Total"],
        "name": [f"n{row}" for row in range(SIZE - 2)] + ["All", "All"],
    }
)


@pytest.fixture
def streamed(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "PIECE_BYTES", 2**15)
    monkeypatch.setattr(streaming, "_SAMPLE_VALUES", 7000)

    def stream(content, names=("sex",)):
        (tmp_path / "census").write_bytes(content)
        return streaming.stream_table(tmp_path / "census", Reading(), names)

    return stream


def counts(table, name):
    return pd.Series(table.repeats).groupby(table.frame[name].to_numpy()).sum().to_dict()


@pytest.mark.parametrize("way", ["csv", "parquet"])
def test_unused_columns_are_kept_if_they_have_few_values_or_name_a_total(streamed, way):
    table = streamed(WRITERS[way](PERSONS))
    assert list(table.frame.columns) == ["sex", "residence", "street", "name"] and len(table.frame) == 8
    assert counts(table, "residence") == PERSONS["residence"].value_counts().to_dict()
    assert counts(table, "street") == {"Total": 1, NOT_KEPT: SIZE - 1}
    assert counts(table, "name") == {"All": 2, NOT_KEPT: SIZE - 2}
    columns = Columns(table)
    columns.labels("residence")
    columns.labels("name")
    assert [(problem.code, problem.column) for problem in columns.problems] == [("not-kept", "name")]


@pytest.mark.parametrize("way", ["csv", "parquet"])
def test_unused_columns_never_make_too_many_distinct_rows(streamed, way, monkeypatch):
    monkeypatch.setattr(limits, "DISTINCT_ROWS", 1400 if way == "csv" else 5)
    monkeypatch.setattr(distinct_rows, "FEW_ROWS", 5)
    table = streamed(WRITERS[way](PERSONS[["sex", "residence", "block"]]))
    assert list(table.frame.columns) == ["sex"] and counts(table, "sex") == {"F": 1500, "M": 1500}


def test_a_header_of_two_rows_is_streamed(streamed):
    table = streamed(b"Area,Rural,,Urban,\n,M,F,M,F\n" + b"North,5,3,9,2\n" * 4, ["Urban M"])
    assert table.header_parts["Urban M"] == ("Urban", "M") and counts(table, "Urban M") == {"9": 4}


def test_only_text_and_plain_parquet_can_be_streamed(tmp_path):
    def can_stream(content):
        (tmp_path / "census").write_bytes(content)
        return streaming.can_stream(tmp_path / "census")

    few = PERSONS.head(3)
    assert can_stream(text(few)) and can_stream(gzip.compress(text(few))) and can_stream(few.to_parquet())
    assert not any(can_stream(gzip.compress(WRITERS[way](few))) for way in ("stata", "spss", "parquet"))
    assert not can_stream(WRITERS["stata"](few)) and not can_stream(b"\x1f\x8b cut short")
