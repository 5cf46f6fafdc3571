"""What surrounds a table is left out and reported, and what could be a record is not."""

import io

import pytest
import xlsxwriter

from dse.problems import InputError
from dse.reading.columns import Columns
from tests.files import read
from tests.studies import codes

HEADER, BODY = "state,sex,count\n", "01,F,10\n01,M,20\n02,F,30\n02,M,45\n"
DRESSED = {
    "titles": ("Census, 2021\nTable 3,,\n\n" + HEADER + BODY, {"titles": 2, "empty rows": 1}),
    "export details": ("# Exported: today, at noon, by us\nYear,2021\n" + HEADER + BODY, {"titles": 2}),
    "groups that tell no columns apart": ("Who,,How many\n" + HEADER + BODY, {"titles": 1}),
    "units": (HEADER + ",-,(persons)\n" + BODY, {"titles": 1}),
    "separator line": ("sep=;\n" + (HEADER + BODY).replace(",", ";"), {"titles": 1}),
    "empty rows": (HEADER + BODY.replace("02,F", "\n,,\n  \n02,F"), {"empty rows": 3}),
    "joined files": (HEADER + BODY.replace("02,F", HEADER + "02,F"), {"repeated headers": 1}),
    "notes": (HEADER + BODY + "Source: census, 2021, table 3, revised\n* provisional,,\n", {"notes": 2}),
    "note after a gap": (HEADER + BODY + "\nProvisional,,\n", {"notes": 1, "empty rows": 1}),
    "separator at the end of rows": (HEADER + BODY.replace("\n", ",\n"), {}),
    "separator at the end of the header": (HEADER.replace("\n", ",\n") + BODY, {}),
    "padding": ((HEADER + BODY).replace(",", " , ").replace("F", '"F"').replace("\n", "\xa0\r"), {}),
    "aligned with spaces": ((HEADER + BODY).replace(",", "   "), {}),
}


def refusal(content, **keys):
    with pytest.raises(InputError) as error:
        read(content, **keys)
    return error.value.problems[0]


@pytest.mark.parametrize("case", DRESSED)
def test_the_table_is_found_and_the_rest_reported(case):
    content, skipped = DRESSED[case]
    table = read(content)
    assert table.frame.astype(str).to_csv(index=False, lineterminator="\n") == HEADER + BODY
    assert table.skipped == skipped
    assert sum(note.row_count for note in table.notes) == sum(skipped.values())


def test_rows_keep_the_numbers_that_they_have_in_the_file():
    columns = Columns(read("Title\n\n" + HEADER + "01,F,1\n\n   \n01,M,x\n\nNote: none\n"))
    columns.numbers("count")
    assert columns.problems[0].rows == (7,)


def test_a_sheet_is_tidied_like_text():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        book.add_worksheet("Cover").write("A1", "About these data")
        sheet = book.add_worksheet("Counts")
        rows = [["Census"], [], ["state", "count"], [1, 1.125], ["02", "2,5"], [], ["Source: us"]]
        for number, row in enumerate(rows, 1):
            sheet.write_row(number, 1, row)
    table = read(content.getvalue())
    assert list(table.frame.index) == [5, 6] and list(table.frame.columns) == ["state", "count"]
    assert list(Columns(table).numbers("count")) == [1.125, 2.5]
    assert list(Columns(table).labels("state")) == ["1", "02"]
    assert table.skipped == {"titles": 1, "empty rows": 3, "notes": 1}
    assert "sheet-chosen" in codes(table.notes)


@pytest.mark.parametrize("last", ["03,,", "District of Columbia,,", "All others,F,7", "Total loss,F,7", ",,7"])
def test_a_last_row_that_may_be_a_record_is_kept(last):
    assert len(read(HEADER + BODY + last).frame) == 5


@pytest.mark.parametrize(
    ("content", "code", "rows"),
    [
        ("", "empty-file", ()),
        (BODY, "no-header", (1,)),
        (HEADER + "01,F\n" + BODY, "ragged-rows", (2,)),
        (HEADER + BODY + "03,F", "ragged-rows", (6,)),
        (HEADER + BODY + "03,F,1,000\n", "ragged-rows", (6,)),
        ("sex,count\n" + BODY, "ragged-rows", (2, 3, 4, 5)),
        (HEADER + '03,F,"7\n' + BODY, "open-quote", (2,)),
        ("a,b\nZürich,1\nGenève,2\nZürich,1\nGenève,2\nZürich,1\n".encode() + b"Z\xfcrich,3\n", "encoding", (7,)),
        (b"%PDF-1.7", "unreadable-file", ()),
    ],
)
def test_what_cannot_be_trusted_is_refused(content, code, rows):
    assert (refusal(content).code, refusal(content).rows) == (code, rows)


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("apart", [1, 2])
@pytest.mark.parametrize("separator", ",\t")
def test_two_stray_quotes_never_swallow_rows(place, apart, separator):
    rows = [["sex", "address", "match"], *(["Male", f"{number} Mill Road", "1"] for number in range(8))]
    rows[2][place] = rows[2 + apart][place] = '"'
    problem = refusal("".join(separator.join(row) + "\n" for row in rows))
    assert (problem.code, problem.rows) == ("open-quote", (3,))


@pytest.mark.parametrize("remark", ["Checked\nby A, B, and C", "One\ntwo\n\nthree", "Flat 1,\nMill Road, York"])
def test_a_quoted_remark_may_have_several_lines(remark):
    table = read(f'sex,count,remark\nMale,500,"{remark}"\nFemale,500,\n')
    assert table.frame["remark"].iloc[0] == remark and len(table.frame) == 2 and not table.notes


def test_a_remark_that_could_be_a_row_draws_a_warning():
    table = read('name,remark\nAnn,"Checked\nby A, and B"\nBob,none\n')
    assert [(note.code, note.severity, note.rows) for note in table.notes] == [("open-quote", "warning", (2,))]


def test_the_header_row_can_be_named():
    table = read("Source,Census\nstate,count\n01,5\n", header_row=2)
    assert list(table.frame.columns) == ["state", "count"] and table.skipped == {"titles": 1}


def test_figures_above_the_header_draw_a_warning():
    assert read("sex,count\nF,1\nM,2\n\n" + HEADER + BODY).notes[0].severity == "warning"
