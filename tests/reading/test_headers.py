"""Headers of several rows, headers that are numbers, and merged cells."""

import io

import pytest
import xlsxwriter

from dse.reading.columns import Columns
from tests.files import read

FIGURES = "North,11,12,13,14\nSouth,21,0,1,24\nEast,0,1,2,34\n"
BY_SEX = ["Area", "Rural Males", "Rural Females", "Urban Males", "Urban Females"]
HEADERS = {
    "groups over blanks": ("Area,Rural,,Urban,\n,Males,Females,Males,Females\n", BY_SEX),
    "groups repeated": (",Rural,Rural,Urban,Urban\nArea,Males,Females,Males,Females\n", BY_SEX),
    "the label in both rows": ("Area,Rural,Rural,Urban,Urban\nArea,Males,Females,Males,Females\n", BY_SEX),
    "the label in a row of its own": (",Rural,,Urban,\n,Males,Females,Males,Females\nArea,,,,\n", BY_SEX),
    "a title": ("Table 1,,,,\nArea,Rural,,Urban,\n,Males,Females,Males,Females\n", BY_SEX),
    "column numbers": ("Area,Rural,,Urban,\n,Males,Females,Males,Females\n1,2,3,4,5\n", BY_SEX),
    "column numbers in brackets": ("Area,a,b,c,d\n,(1),(2),(3),(4)\n", ["Area", *"abcd"]),
    "a last row that is enough": ("Place,Count,Count,Count,Count\nArea,a,b,c,d\n", ["Area", *"abcd"]),
    "codes over their wording": ("GEO,P1,P2,P3,P4\nArea,a,b,c,d\n", ["Area", *"abcd"]),
    "ages": ("Table 1\n\nArea,0,1,2,3\n", ["Area", *"0123"]),
    "ages from 1 under a group": (",Age,,,\nArea,1,2,3,4\n", ["Area", *"1234"]),
    "ages with no corner": (",0,1,2,3\n", ["column 1", *"0123"]),
    "bands": ("Table 1\nArea,0,1-4,5-9,10+\n", ["Area", "0", "1-4", "5-9", "10+"]),
    "ages by sex": (",Male,,Female,\nArea,0,1,0,1\n", ["Area", "Male 0", "Male 1", "Female 0", "Female 1"]),
    "sex by year": (",2020,,2021,\nArea,M,F,M,F\n", ["Area", "2020 M", "2020 F", "2021 M", "2021 F"]),
    "years over units": ("Table 1,,,,\n\nArea,2018,2019,2020,2021\n,n,n,n,n\n", ["Area", *map(str, range(2018, 2022))]),
}


def sheet(rows, merges=()):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"strings_to_numbers": True}) as book:
        page = book.add_worksheet()
        for cells in merges:
            page.merge_range(cells, "")
        for number, row in enumerate(rows.splitlines()):
            page.write_row(number, 0, row.split(","))
    return content.getvalue()


@pytest.mark.parametrize("save", [str, sheet])
@pytest.mark.parametrize("case", HEADERS)
def test_columns_are_named_by_the_whole_header(case, save):
    header, names = HEADERS[case]
    table = read(save(header + FIGURES))
    assert list(table.frame.columns) == names
    assert list(Columns(table).numbers(names[1])) == [11, 21, 0]
    assert sum(table.skipped.values()) == header.count("\n") - 1
    assert {note.severity for note in table.notes} <= {"note"}


@pytest.mark.parametrize(
    "content",
    [
        "stratum,cluster,age\n1,2,3\n1,2,40\n1,3,7\n",
        ",sex,a,b\n1,F,2,3\n2,M,0,1\n3,M,1,1\n",
        "sex,x,x\nF,NA,NA\nM,1,2\nM,3,4\n",
        "name,x,x\nAnn,a,b\nBob,c,d\nCy,e,f\n",
        ",Male,Female\n0-4,-,-\n5-9,1,2\n10+,3,4\n",
        "area,a,b,c\nNorth,1,2,3\nSouth,5,9,2\nEast,7,7,1\n",
    ],
)
def test_a_first_record_is_not_taken_for_a_header(content):
    table = read(content)
    assert list(table.frame.index) == [2, 3, 4] and not table.notes


@pytest.mark.parametrize("header", ["sex,n", "x,x"])
def test_a_title_with_a_year_is_no_header(header):
    assert list(read(f"Year,2021\n{header}\nF,1\nM,5\nF,7\n").frame.index) == [3, 4, 5]


def test_a_header_of_words_over_records_of_words():
    table = read("Person,Result,Result\nsex,match,correct\n" + "F,yes,no\nM,no,yes\n" * 3)
    assert list(table.frame.columns) == ["sex", "match", "correct"] and len(table.frame) == 6
    assert table.header_parts["match"] == ("Result", "match")


@pytest.mark.parametrize("keys", [{}, {"header_row": 2}])
def test_a_column_still_answers_to_its_name_in_one_row(keys):
    table = read("Where,Rural,,Urban,\nArea,Males,Females,Males,All\n" + FIGURES, **keys)
    assert table.header_parts["Rural Females"] == ("Rural", "Females")
    assert [table.headers_like(name) for name in ("area", "All")] == [["Where Area"], ["Urban All"]]
    columns = Columns(table)
    columns.numbers("Males")
    assert "'Rural Males' and 'Urban Males'" in columns.problems[0].remedy


def test_a_header_of_several_rows_is_known_when_it_comes_again():
    header = HEADERS["column numbers"][0]
    for save in (str, sheet):
        table = read(save(header + FIGURES * 3 + header + FIGURES * 3))
        assert len(table.frame) == 18 and table.skipped["repeated headers"] == 3


def test_a_merged_group_name_spans_its_own_cells_only():
    table = read(sheet("Area,Rural,,,\n,Males,Females,Males,Females\n" + FIGURES, ["A1:A2", "B1:C1"]))
    assert list(table.frame.columns) == ["Area", "Rural Males", "Rural Females", "Males", "Females"]


def test_merged_labels_fill_their_rows():
    rows = "area,band,n\nA,child,1\n,adult,2\nB,child,3\n,adult,4\nOther,,5\nSource: a survey,,"
    table = read(sheet(rows, ["A2:A3", "A4:A5", "A6:B6", "A7:C7"]))
    assert list(table.frame["area"]) == ["A", "A", "B", "B", "Other"] and table.frame["band"].iloc[-1] == "Other"
    remarks = [(note.column, note.rows, note.severity) for note in table.notes if note.code == "merged-cells"]
    assert remarks == [("area", (3, 5), "note"), ("band", (6,), "note")]


def test_a_figure_merged_over_two_rows_draws_a_warning():
    table = read(sheet("area,n\nA,1\nB,20\nC,\nD,4", ["B3:B4"]))
    assert [(note.severity, note.rows) for note in table.notes] == [("warning", (4,))]
