"""What is special to each format, and the limits on all."""

import gzip
import io
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from dse.problems import InputError
from dse.reading import Source, limits, read_table, sheet_names
from dse.reading.columns import Columns
from tests.files import WRITERS, read, statistical, text, workbook
from tests.studies import EXAMPLES, ROOT, codes

FRAME = pd.DataFrame({"sex": [1.0, 2, 2], "match": [1.0, 2, 9], "age": [30.0, 999, 85]})
LABELS = {"sex": {1: "Male", 2: "Female"}, "match": {1: "Yes", 2: "No"}, "age": {85: "85 and over"}}


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", ["Zürich", "Genève", "Neuchâtel"]),
        ("cp1250", ["Łódzkie", "Śląskie", "Małopolskie"]),
        ("cp1251", ["Московская область", "Республика Татарстан", "Пермский край"]),
        ("cp932", ["東京都", "北海道", "さいたま市", "神奈川県"]),
    ],
)
def test_a_code_page_is_guessed_and_said(encoding, labels):
    table = read(text(pd.DataFrame({"area": labels, "count": 1}), encoding))
    assert list(table.frame["area"]) == labels and encoding in table.notes[0].message


def test_a_code_page_can_be_named():
    table = read("il,n\nŞırnak,1\n".encode("cp1254"), encoding="cp1254")  # noqa: RUF001
    assert table.frame["il"].iloc[0] == "Şırnak" and not table.notes  # noqa: RUF001


@pytest.mark.parametrize("engine", ["xlsxwriter", "odf"])
def test_one_of_several_sheets_must_be_chosen(engine):
    content = workbook(engine, first=FRAME, second=FRAME.head(2))
    assert sheet_names(Source("book", content)) == ["first", "second"]
    assert len(read(content, sheet="Second").frame) == 2
    with pytest.raises(InputError, match="Several sheets hold tables: 'first' and 'second'"):
        read(content)
    with pytest.raises(InputError, match="Did you mean 'second'"):
        read(content, sheet="secnod")


def spss():
    ranges = {"match": [9], "age": [{"lo": 900, "hi": 999}]}
    return statistical("sav", FRAME, variable_value_labels=LABELS, missing_ranges=ranges)


def stata():
    frame = FRAME.astype(object).replace({9: "a", 999: "b"})
    return statistical("dta", frame, variable_value_labels=LABELS, missing_user_values={"match": ["a"], "age": ["b"]})


@pytest.mark.parametrize("saved", [spss, stata])
def test_value_labels_and_missing_codes_are_honoured(saved):
    table, unneeded = read(saved()), np.zeros(3, dtype=bool)
    columns = Columns(table)
    assert list(columns.labels("sex")) == ["Male", "Female", "Female"]
    np.testing.assert_array_equal(columns.statuses("match", needed=unneeded), [1, 0, np.nan])
    np.testing.assert_array_equal(columns.numbers("age", needed=unneeded), [30, np.nan, 85])
    assert codes(columns.problems) == {"status-labels"}
    assert [(note.column, note.rows) for note in table.notes] == [("match", (3,)), ("age", (2,))]


def test_a_sas_catalog_gives_the_labels(monkeypatch):
    # No library can write a catalog, so its reader is stood in for.
    formats = SimpleNamespace(value_labels={"SEXF": {1.0: "Male", 2.0: "Female"}})
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda _: (None, formats))
    data = Source("data.xpt", statistical("xport", FRAME, variable_format={"sex": "SEXF6."}))
    assert list(Columns(read_table(data, catalog=Source("formats", b""))).labels("sex")) == ["Male", "Female", "Female"]


def test_parquet_keeps_long_identifiers_and_leaves_out_lists():
    frame = pd.DataFrame({"id": pd.array([2**60, 2**60 + 1, None], dtype="Int64"), "tags": [[1], [2], []]})
    table = read(frame.to_parquet())
    assert list(Columns(table).labels("id").categories) == [str(2**60), str(2**60 + 1)]
    assert codes(table.notes) == {"nested-columns"}


@pytest.mark.parametrize("way", ["gzip", "xlsx", "ods", "parquet", "stata", "spss", "sas transport"])
def test_a_file_cut_short_is_refused(way):
    content = WRITERS[way](pd.concat([FRAME] * 40, ignore_index=True))
    for size in (len(content) // 3 + 1, len(content) - 203 if way != "gzip" else len(content) - 5):
        with pytest.raises(InputError, match="cut short"):
            read(content[:size])


@pytest.mark.parametrize(
    ("limit", "value", "ways"),
    [
        ("FILE_BYTES", 20, ["csv"]),
        ("UNPACKED_BYTES", 20, ["gzip", "xlsx", "ods", "parquet"]),
        ("ROWS", 2, ["csv", "parquet", "stata", "spss", "sas transport"]),
        ("COLUMNS", 2, ["csv", "xlsx", "parquet", "stata"]),
        ("VALUES", 8, ["csv", "parquet"]),
        ("SHEET_CELLS", 8, ["xlsx", "ods"]),
    ],
)
def test_past_a_limit_a_file_is_refused(monkeypatch, limit, value, ways):
    monkeypatch.setattr(limits, limit, value)
    for way in ways:
        with pytest.raises(InputError, match="limit"):
            read(WRITERS[way](FRAME))


def test_a_stray_cell_in_a_sheets_far_corner_is_refused():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "age")
        sheet.write("ZZ200000", "x")
    with pytest.raises(InputError, match="spans 200,000 rows by 702 columns"):
        read(content.getvalue())


def test_a_packed_file_keeps_its_original():
    source = Source("data.dta.gz", gzip.compress(stata()))
    assert read_table(source).source is source


def test_plain_text_needs_no_other_formats_library():
    heavy = {"duckdb", "pyreadstat", "python_calamine"}
    script = f"import dse, sys; dse.load(sys.argv[1]); assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script, EXAMPLES / "samples" / "study.toml"], check=True, cwd=ROOT)
