"""Numbers, statuses and labels as people write them."""

import numpy as np
import pandas as pd
import pytest

from dse.reading import Source, read_table
from dse.reading.columns import Columns
from dse.reading.statuses import usual_meaning
from dse.spec.file_section import TableSection
from tests.files import read, workbook
from tests.studies import codes


def column(values, separator=",", **keys):
    return Columns(read(f"id{separator}x\n" + "".join(f'a{separator}"{value}"\n' for value in values), **keys))


@pytest.mark.parametrize(
    ("separator", "written", "meant"),
    [
        (",", ["1.234", "12.345"], [1.234, 12.345]),
        (",", ["1,234", "92"], [1234, 92]),
        (",", ["12,34,567", "1e3", "−4"], [1234567, 1000, -4]),
        (";", ["1,234", "12,5"], [1.234, 12.5]),
        (";", ["1.234", "12.5"], [1.234, 12.5]),
        (";", ["1.234", "1.234.567"], [1234, 1234567]),
        (";", ["1.234", "0,5"], [1234, 0.5]),
        (",", ["\uff13\uff0e\uff14", "5"], [3.4, 5]),
        ("\t", ["1 234", "5"], [1234, 5]),
    ],
)
def test_the_column_shows_which_mark_is_the_decimal(separator, written, meant):
    columns = column(written, separator)
    assert list(columns.numbers("x")) == meant and codes(columns.problems) <= {"decimal-assumed"}


@pytest.mark.parametrize(
    ("separator", "written"),
    [(";", ["1.234", "2.000"]), (";", ["1,234", "92"]), (",", ["1.234", "92"]), (",", ["1,234"])],
)
def test_an_ambiguous_mark_is_asked_about(separator, written):
    columns = column(written, separator)
    columns.numbers("x")
    assert codes(columns.problems) == {"ambiguous-number"} and written[0] in columns.problems[0].message
    assert {column(written, separator, decimal=mark).numbers("x")[0] for mark in ".,"} == {1.234, 1234}


@pytest.mark.parametrize("bad", ["1,5", "inf", "1.2.3", "about 3", "<5", "85+", "3 4", "-", "3 years"])
def test_a_stray_value_is_named_not_guessed(bad):
    columns = column(["1.5", "2.5", bad])
    columns.numbers("x", low=0)
    assert [(problem.code, problem.rows) for problem in columns.problems] == [("not-a-number", (4,))]


def test_open_ended_ages_are_read_and_reported():
    columns = column(["<1", "Under 1 year", "40", "85+", "100 years and over"])
    assert list(columns.numbers("x")) == [0, 0, 40, 85, 100]
    assert [(problem.severity, problem.row_count) for problem in columns.problems] == [("note", 4)]


@pytest.mark.parametrize("words", [["yes", "No"], ["Y", "n"], ["TRUE", "false"], ["1.000", "0"], ["Matched", "0,0"]])
def test_statuses_in_words(words):
    columns = column(words)
    assert list(columns.statuses("x")) == [1, 0] and not columns.problems


@pytest.mark.parametrize("written", [["1", "2"], ["Y", "M"], ["1", "-1"]])
def test_other_codes_need_a_mapping(written):
    columns = column(written)
    columns.statuses("x")
    assert [(problem.code, problem.rows) for problem in columns.problems] == [("unknown-status", (3,))]
    assert list(column(written, status_codes={"X": {written[0]: 0, written[1]: 1}}).statuses("x")) == [0, 1]


def test_unresolved_and_blank_statuses_are_faults_only_where_needed():
    columns = column(["M", "nm", "U", ""], status_codes={"x": {"M": 1, "NM": 0, "U": "unresolved"}})
    values = columns.statuses("x", needed=np.array([True, True, False, False]))
    np.testing.assert_array_equal(values, [1, 0, np.nan, np.nan])
    assert not columns.problems
    columns.statuses("x")
    assert {problem.rows for problem in columns.problems} == {(4,), (5,)}


NOT_NEEDED = np.zeros(3, dtype=bool)


@pytest.mark.parametrize(
    ("content", "needed", "last", "remarks"),
    [
        ('"x","n"\n"F",1\n"Male",2\nNA,3\n', NOT_NEEDED, None, {"na-blank"}),
        ('"n","x"\n1,"EU"\n2,"AS"\n3,NA', NOT_NEEDED, None, {"na-blank"}),
        ('"x","n"\n"F",1\n"Male",2\nNA,3\n', None, "NA", {"na-category"}),
        ('"x","n"\n"F",1\n"Male",2\n"NA",3\n', NOT_NEEDED, "NA", set()),
        ("x,n\nF,1\nM,2\nNA,3\n", NOT_NEEDED, "NA", {"na-category"}),
        ("x,n\nEU,1\nAS,2\nNA,3\n", NOT_NEEDED, "NA", set()),
        ("x,n\nnull,1\nnan,2\nNone,3\n", NOT_NEEDED, "None", set()),
    ],
)
def test_na_is_blank_only_where_r_wrote_it_and_a_blank_is_allowed(content, needed, last, remarks):
    columns = Columns(read(content))
    value = columns.labels("x", needed=needed)[-1]
    assert (None if pd.isna(value) else value) == last and codes(columns.problems) == remarks


@pytest.mark.parametrize("read_as", ["numbers", "labels", "statuses"])
@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#¡REF!", "#NAME?"])
def test_a_spreadsheets_error_is_never_a_value_nor_a_silent_blank(read_as, error):
    for needed, severity in ((None, "error"), (NOT_NEEDED, "warning")):
        columns = column(["1", "0", error])
        assert pd.isna(getattr(columns, read_as)("x", needed=needed)[2])
        (problem,) = columns.problems
        assert (problem.severity, problem.rows) == (severity, (4,)) and error in problem.message


def test_in_counts_a_dash_is_zero_and_a_comma_separates_thousands():
    table = read_table(Source("data", b'id,x\na,"5,000"\nb,-\nc,"12,500"\n'), TableSection(count="x"))
    for columns, keys in ((Columns(table), {}), (column(["5,000", "–", "12,500"]), {"counts": True})):
        assert list(columns.numbers("x", low=0, **keys)) == [5000, 0, 12500]
        assert {problem.severity for problem in columns.problems} == {"note"}


def test_ages_in_words():
    exact = {"1 year": 1, "2 Years": 2, "1 año": 1, "30 años": 30, "1 an": 1, "4 ans": 4, "1 ano": 1, "7": 7}
    columns = column(exact)
    assert list(columns.numbers("x")) == list(exact.values()) and not columns.problems
    ends = {"Menos de 1 año": 0, "Moins d'un an": 0, "85 años y más": 85, "90 ans ou plus": 90, "80 anos ou mais": 80}
    assert list(column(ends).numbers("x")) == list(ends.values())
    assert np.isnan(column(["6 months", "5-9 years", "-5 years", "-5+"]).numbers("x")).all()


def test_spellings_merge_into_the_commonest():
    columns = column(["OWNER", "Owner", "Owner", " owner.", "Cafe\u0301", "Café", "Café"])
    assert list(columns.labels("x")) == ["Owner"] * 4 + ["Café"] * 3
    assert [(problem.code, problem.rows) for problem in columns.problems] == [("labels-merged", (2, 5, 6))]


def test_codes_with_and_without_a_zero_in_one_column_stay_apart():
    columns = column(["01", "1", "1.1", "1.10"])
    assert len(columns.labels("x").categories) == 4
    assert [(problem.code, problem.severity) for problem in columns.problems] == [("similar-codes", "warning")]


def test_headers_match_in_any_case_unless_that_is_ambiguous():
    columns = Columns(read("Match  Status,age,AGE\n1,2,3\n"))
    assert columns.has("match_status") and not columns.has("sex")
    assert (columns.numbers("match_status")[0], columns.numbers("AGE")[0]) == (1, 3)
    columns.numbers("Age")
    assert codes(columns.problems) == {"header-matched", "repeated-column"}


def test_numbers_stored_as_text_in_a_sheet_can_be_ambiguous():
    columns = Columns(read(workbook("xlsxwriter", data=pd.DataFrame({"id": "a", "x": [92, "3.404"]}))))
    columns.numbers("x")
    assert [(problem.code, problem.rows) for problem in columns.problems] == [("ambiguous-number", (3,))]


@pytest.mark.parametrize(
    ("meaning", "words"),
    [
        (1, "Sí,si,OUI,sim,Emparejado,apparié,Appariee,pareada,Correcto,correto,Correct enumeration,VRAI"),
        (0, "NO,não,Nao,non,No match,non-match,No emparejado,Non apparié,não pareado,unmatched,not_matched"),
        (0, "Erroneous,erroneous enumeration,Erróneo,erroné,errônea,incorrect,Incorrecto,not correct"),
        ("unresolved", "Unresolved,No resuelto,non résolu,não resolvido"),
        ("out of scope", "Out-of-scope,Fuera de alcance,hors champ,fora do âmbito"),
        ("duplicate", "Duplicate,duplicado,doublon"),
        (None, "M,S,O,E,error,missing,unknown,not erroneous,no response,matched?"),
    ],
)
def test_the_usual_words(meaning, words):
    assert {word: usual_meaning(word) for word in words.split(",")} == dict.fromkeys(words.split(","), meaning)


def test_erroneous_and_duplicate_are_not_correct():
    assert list(column(["Correct", "Erroneous", "Duplicate"]).statuses("x")) == [1, 0, 0]


def test_an_initial_means_yes_only_beside_its_own_no():
    assert [list(column(pair).statuses("x")) for pair in ("SN", "ON", "VF")] == [[1, 0]] * 3
    columns = column("YNO")
    columns.statuses("x")
    assert [(problem.code, problem.rows) for problem in columns.problems] == [("unknown-status", (4,))]


def test_out_of_scope_is_a_fault_unless_the_caller_allows_it():
    columns = column(["yes", "no", "Out of scope"])
    np.testing.assert_array_equal(columns.statuses("x", allow_out_of_scope=True), [1, 0, np.nan])
    assert list(columns.out_of_scope("x")) == [False, False, True] and not columns.problems
    columns.statuses("x", needed=np.zeros(3, dtype=bool))
    assert [(problem.code, problem.rows) for problem in columns.problems] == [("out-of-scope", (4,))]


@pytest.mark.parametrize(
    ("written", "code", "severity"),
    [
        *[(mark, "missing-id", "error") for mark in ("NA", "null", ".", "-")],
        ("#N/A", "error-cell", "error"),
        *[(number, "rounded-id", "error") for number in ("1.2E+15", "1,01001E+11", "1.23456789012346e+17")],
        ("123456789012345000", "rounded-id", "warning"),
    ],
)
def test_a_missing_or_rounded_identifier_is_reported(written, code, severity):
    columns = column(["101", written, "102"])
    columns.identifiers("x", needed=np.array([True, False, True]))
    assert {problem.severity for problem in columns.problems} <= {"warning"}
    columns.problems.clear()
    assert columns.identifiers("x").isna()[1] == (code != "rounded-id")
    assert [(problem.code, problem.severity, problem.rows) for problem in columns.problems] == [(code, severity, (3,))]


def test_sound_identifiers_pass():
    written = ["1e+05", "12E3", "NAM", "0", "1.01E+2", "123456789012345000", "123456789012345001"]
    columns = column(written)
    assert list(columns.identifiers("x")) == written and not columns.problems


@pytest.mark.parametrize(("kind", "large"), [("float32", 2e7), ("float64", 1e16)])
def test_an_identifier_too_long_for_its_type_is_refused(kind, large):
    columns = Columns(read(pd.DataFrame({"x": [1e7, large]}, dtype=kind).to_parquet()))
    columns.identifiers("x")
    assert [(problem.severity, problem.rows) for problem in columns.problems] == [("error", (2,))]
