"""What is special to each format, and the limits on all."""

import gzip
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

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


def labelled(values, labels):
    frame = pd.DataFrame({"x": values}, dtype=float)
    return Columns(read(statistical("sav", frame, variable_value_labels={"x": labels})))


@pytest.mark.parametrize(
    ("labels", "meant", "severities"),
    [
        ({0: "Match", 1: "No match"}, [1, 0], {"note"}),
        ({0: "0. Sí", 1: "1. No"}, [1, 0], {"note"}),
        ({0: "No", 1: "Yes"}, [0, 1], set()),
        ({0: "Match", 1: "Something else"}, [1, np.nan], {"note", "error"}),
        ({0: "Not in the census", 1: "In the census"}, [0, 1], {"note"}),
        ({0: "In the census", 1: "Not in the census"}, [0, 1], {"warning"}),
    ],
)
def test_statuses_are_not_read_partly_by_label_and_partly_by_number(labels, meant, severities):
    columns = labelled([0, 1], labels)
    np.testing.assert_array_equal(columns.statuses("x"), meant)
    assert {problem.severity for problem in columns.problems} == severities


@pytest.mark.parametrize("label", ["Don’t know", "Not stated", "No sabe", "Ne sait pas", "Não declarado"])
def test_a_number_labelled_as_not_known_is_blank(label):
    for needed, severity in ((None, "error"), (np.zeros(3, dtype=bool), "warning")):
        columns = labelled([0, 85, 98], {0: "Newborn", 85: "85 and over", 98: label})
        np.testing.assert_array_equal(columns.numbers("x", needed=needed), [0, 85, np.nan])
        (problem,) = columns.problems
        assert (problem.severity, problem.rows) == (severity, (3,)) and "98" in problem.message


def test_a_number_with_another_label_draws_a_warning():
    columns = labelled([30, 97], {97: "Inconsistent"})
    assert list(columns.numbers("x")) == [30, 97]
    assert [(problem.severity, problem.rows) for problem in columns.problems] == [("warning", (2,))]


@pytest.mark.parametrize(("written", "labels"), [("SEXF6.", ["Male", "Female"]), ("OTHER.", ["1", "2"])])
def test_a_sas_catalog_gives_the_labels(written, labels):
    # Written by ReadStat, with the one format SEXF.
    catalog = Source.from_path(Path(__file__).parent / "data" / "formats.sas7bcat.gz")
    table = read_table(Source("data.xpt", statistical("xport", FRAME, variable_format={"sex": written})), None, catalog)
    assert list(Columns(table).labels("sex").categories) == labels
    assert ("catalog-unused" in codes(table.notes)) == (written == "OTHER.")


def test_accents_in_a_transport_file():
    content = statistical("xport", pd.DataFrame({"area": ["Z?rich", "Gen?ve"]}))
    content = content.replace(b"Z?r", b"Z\xfcr").replace(b"n?v", b"n\xe8v")
    for keys, remarks in (({}, {"encoding-guessed"}), ({"encoding": "latin_1"}, set())):
        table = read(content, **keys)
        assert list(table.frame["area"]) == ["Zürich", "Genève"] and codes(table.notes) == remarks


@pytest.mark.parametrize("way", ["parquet", "stata"])
def test_codes_in_single_precision_are_read_as_they_were_typed(way):
    frame, content = pd.DataFrame({"x": [1.1, 0.7, 2]}, dtype="float32"), io.BytesIO()
    frame.to_parquet(content) if way == "parquet" else frame.to_stata(content)
    columns = Columns(read(content.getvalue()))
    assert list(columns.labels("x")) == ["1.1", "0.7", "2"] and list(columns.numbers("x")) == [1.1, 0.7, 2]


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", "PLAIN"])
def test_parquet_with_delta_encoded_text_and_bytes(encoding):
    frame = pd.DataFrame({"sex": ["F", "M", None], "area": [b"N", "Sí".encode(), None], "hash": [b"\xff", b"a", None]})
    table = read(frame.to_parquet(use_dictionary=False, column_encoding=encoding))
    found = [list(Columns(table).labels(name).categories) for name in frame]
    assert found == [["F", "M"], ["N", "Sí"], ["0xff", "a"]]


@pytest.mark.parametrize("size", [200_000, 9_000_000])
def test_a_very_long_field(size):
    table = read(f'area,shape,n\nA,"{"1 2," * (size // 4)}",5\nB,,6\n')
    assert list(table.frame["n"]) == ["5", "6"] and len(table.frame["shape"].iloc[0]) == size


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


def test_a_wide_text_of_empty_lines_is_refused():
    for columns, lines in ((300, 100_000), (2, 3_000_000)):
        with pytest.raises(InputError, match="most are empty"):
            read(",".join(f"c{place}" for place in range(columns)) + "\n" * lines)


def test_a_packed_file_keeps_its_original():
    source = Source("data.dta.gz", gzip.compress(stata()))
    assert read_table(source).source is source


def test_plain_text_needs_no_other_formats_library():
    heavy = {"duckdb", "pyreadstat", "python_calamine"}
    script = f"import dse, sys; dse.load(sys.argv[1]); assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script, EXAMPLES / "samples" / "study.toml"], check=True, cwd=ROOT)
