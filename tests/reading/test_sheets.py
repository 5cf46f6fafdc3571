"""What the library passes over in a sheet: errors, hidden rows, merged cells and a span that would exhaust memory."""

import gzip
import io
import re
import struct
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

from dse.problems import InputError
from dse.reading import Source, sheet_names
from dse.reading.formats import workbooks
from tests.files import read, workbook

# Each format holds this table, with the two A merged, and with the last row hidden.
ROWS = [["area", "sex", "count"], ["A", "F", 10], ["A", "M", 20], ["B", "F", "#REF!"], ["B", "M", 40]]


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def edited(content, name, edit):
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {part: archive.read(part) for part in archive.namelist()}
    return zipped(parts | {name: edit(parts[name].decode())})


def xlsx(far=None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A2:A3", "A")
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, [None, *row[1:]] if number == 2 else row)
        sheet.write_formula("C4", "=1/0", None, "#REF!")
        sheet.set_row(4, options={"hidden": True})
        if far:
            sheet.write(*far, "x")
    return content.getvalue()


def xlsx_with_a_prefix(far=None):
    def edit(xml):
        return re.sub(r"<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    return edited(xlsx(far), "xl/worksheets/sheet1.xml", edit)


def xlsx_without_addresses():
    def edit(xml):
        return re.sub(r' r="\w+"', "", xml.replace('<c r="B3"', '<c/><c r="B3"'))

    return edited(xlsx(), "xl/worksheets/sheet1.xml", edit)


def xls():
    """Written by xlwt, after a cover sheet."""
    return gzip.decompress((Path(__file__).parent / "data" / "marked.xls.gz").read_bytes())


def ods(far=None):
    def cell(value, more=""):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        if value == "#REF!":
            kind = '"float" office:value="0" table:formula="of:=1/0"'
        return f"<table:table-cell{more} office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    def row(cells, more=""):
        return f"<table:table-row{more}>{''.join(cells)}</table:table-row>"

    cells = [[cell(value) for value in values] for values in ROWS]
    cells[1][0], cells[2][0] = cell("A", ' table:number-rows-spanned="2"'), "<table:covered-table-cell/>"
    rows = [*map(row, cells[:4]), row(cells[4], ' table:visibility="filter"')]
    # Programs end a sheet with a million empty rows, which take no memory unless a value follows.
    rows.append(row(["<table:table-cell/>"], f' table:number-rows-repeated="{far[0] - 5 if far else 10**6}"'))
    if far:
        rows.append(row([f'<table:table-cell table:number-columns-repeated="{far[1]}"/>', cell("x")]))
    empty = workbook("odf", data=pd.DataFrame({"a": [1]}))
    return edited(empty, "content.xml", lambda xml: re.sub("<table:table-row.*</table:table-row>", "".join(rows), xml))


def xlsb(far=None):
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        start = struct.pack("<II", column, 0)
        if value == "#REF!":
            return record(3, start + b"\x17")
        return record(6, start + text(value)) if isinstance(value, str) else record(5, start + struct.pack("<d", value))

    def row(number):
        return record(0, struct.pack("<IIHBBBI", number, 0, 0, 0, 0x10 if number == 4 else 0, 0, 0))

    sheet = [record(129), record(148, struct.pack("<4I", 0, 4, 0, 2)), record(145)]
    for number, values in enumerate(ROWS):
        sheet += [row(number), *(cell(place, value) for place, value in enumerate(values) if (number, place) != (2, 0))]
    if far:
        sheet += [row(far[0]), cell(far[1], "x")]
    sheet += [record(146), record(176, struct.pack("<4I", 1, 2, 0, 0)), record(130)]
    link = '<Relationships><Relationship Id="r1" Type="a/worksheet" Target="worksheets/s.bin"/></Relationships>'
    book = record(156, bytes(8) + text("r1") + text("data")) + record(144) + record(132)
    return zipped({"xl/workbook.bin": book, "xl/_rels/workbook.bin.rels": link, "xl/worksheets/s.bin": b"".join(sheet)})


@pytest.mark.parametrize("saved", [xlsx, xlsx_with_a_prefix, xlsx_without_addresses, xls, xlsb, ods])
def test_errors_merges_and_hidden_rows_are_seen(saved):
    table = read(saved())
    assert [list(table.frame.columns), *table.frame.to_numpy().tolist()] == ROWS
    assert [(note.severity, note.rows) for note in table.notes if note.code == "hidden-rows"] == [("warning", (5,))]


def test_a_last_row_of_errors_is_kept():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS[:3]):
            sheet.write_row(number, 0, row)
        sheet.write_formula("A4", "=1/0", None, "#REF!")
    assert list(read(content.getvalue()).frame["area"]) == ["A", "A", "#REF!"]


@pytest.mark.parametrize("saved", [xlsx, xlsx_with_a_prefix, xlsb, ods])
@pytest.mark.parametrize(("far", "span"), [((199_999, 701), "200,000 rows by 702"), ((999_999, 9), "mostly empty")])
def test_a_far_cell_is_refused_before_the_sheet_is_loaded(saved, far, span, monkeypatch):
    if saved is ods:
        monkeypatch.setattr(workbooks, "CalamineWorkbook", None)
    with pytest.raises(InputError, match=span):
        read(saved(far))


def test_the_empty_shell_of_a_table_is_no_table():
    shell = pd.DataFrame({"area": None, "count": None, "list": list("abcdef")})
    content = workbook("xlsxwriter", data=pd.DataFrame(ROWS[1:3], columns=ROWS[0]), shell=shell)
    assert sheet_names(Source("book", content)) == sheet_names(Source("book", gzip.compress(content))) == ["data"]
