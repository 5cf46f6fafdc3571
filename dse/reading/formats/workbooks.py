"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib

import pandas as pd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dse.problems import Problem, listing, refuse, suggestion
from dse.reading import limits
from dse.reading.formats.merged_cells import with_merges_filled
from dse.reading.headers import Merge, Top
from dse.reading.layout import TOP_ROWS, Layout
from dse.reading.source import damage_refused
from dse.reading.spelling import PADDING, cell_text, label_key
from dse.reading.table import Table
from dse.spec.file_section import Reading

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError, OverflowError)


def table_sheets(content: bytes, name: str) -> list[str]:
    with damage_refused(name, "a workbook", *_DAMAGE):
        return list(_tables(_open(content, name)))


def read_workbook(content: bytes, name: str, reading: Reading) -> Table:
    with damage_refused(name, "a workbook", *_DAMAGE):
        book = _open(content, name)
        sheet = _choose(book, name, reading.sheet)
        last_row, last_column = sheet.end or (0, 0)
        limits.check_sheet(last_row + 1, last_column + 1, name)
        limits.check_shape(0, sheet.width, name)
        rows = sheet.to_python(skip_empty_area=False)
        merges = [
            Merge(range(top, bottom + 1), range(left, right + 1))
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        ]
    layout = Layout(f"{name} ({sheet.name})" if reading.sheet else name)
    if len(book.sheet_names) > 1 and not reading.sheet:
        message = f"Sheet '{sheet.name}' was read, since no other visible sheet holds a table."
        layout.notes.append(Problem("sheet-chosen", message, "To read another, set 'sheet'.", "note", name))
    top = [[cell_text(value) for value in row] for row in rows[: TOP_ROWS + (reading.header_row or 0)]]
    header_row = layout.read_top(top, reading.header_row, merges)
    cells = [[_value(cell) for cell in row] for row in rows[header_row:]]
    frame = pd.DataFrame(cells, range(header_row + 1, len(rows) + 1), range(len(rows[0])), dtype=object)
    frame = layout.without_notes(layout.without_units(layout.without_fillers(frame)))
    return layout.table(with_merges_filled(frame, merges, layout).infer_objects(), reading)


def _value(cell: object) -> float | str | None:
    """Numbers stay numbers, since no decimal mark is in doubt for them."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return int(cell) if abs(cell) < 2**53 and cell % 1 == 0 else cell
    return str(cell).strip(PADDING) or None


def _open(content: bytes, name: str) -> CalamineWorkbook:
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if not any(part.startswith("xl/") or part == "content.xml" for part in archive.namelist()):
                raise refuse("unreadable-file", "This is a zip archive, not a table.", "Unzip it first.", name)
            limits.check_unpacked_size(sum(part.file_size for part in archive.infolist()), name)
            for part in archive.namelist():
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                    limits.check_sheet(*_span(archive.read(part)), name)
    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _span(sheet: bytes) -> tuple[int, int]:
    """Bounds on a sheet's rows and columns. The library fills the whole span, so one far cell can exhaust memory."""
    last = re.compile(rb'<row [^>]*?r="([0-9]{1,9})"').match(
        sheet, max(sheet.rfind(b"<row ", 0, sheet.rfind(b"</c>")), 0)
    )
    wide = set(re.findall(rb'<c r="([A-Z]{2,3})[0-9]+"[^>/]*>', sheet))
    columns = [sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) for letters in wide]
    return int(last[1]) if last else 0, max(columns, default=26)


def _tables(book: CalamineWorkbook) -> dict[str, CalamineSheet]:
    """The visible sheets with rows and columns; failing any, those with anything."""
    sheets = {
        about.name: book.get_sheet_by_name(about.name)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    }
    filled = {title: sheet for title, sheet in sheets.items() if sheet.height}
    wide = {title: sheet for title, sheet in filled.items() if min(sheet.height, sheet.width) > 1}
    if len(wide) > 1:
        wide = {title: sheet for title, sheet in wide.items() if _has_body(sheet)} or wide
    return wide or filled


def _has_body(sheet: CalamineSheet) -> bool:
    """A cover, or the empty shell of a table, has at most one column that is filled further down."""
    rows = [[cell_text(value) for value in row] for row in sheet.to_python(nrows=TOP_ROWS)]
    return len(Top(rows).body_columns) > 1


def _choose(book: CalamineWorkbook, name: str, wanted: str | None) -> CalamineSheet:
    if wanted:
        for title in book.sheet_names:
            if label_key(title) == label_key(wanted):
                return book.get_sheet_by_name(title)
        raise refuse("missing-sheet", f"There is no sheet '{wanted}'.", suggestion(wanted, book.sheet_names), name)
    sheets = _tables(book)
    if not sheets:
        raise refuse("empty-file", "The workbook's visible sheets are empty.", "Export it again.", name)
    if len(sheets) > 1:
        remedy = "Name one with 'sheet' in the study file, or save it as a file of its own."
        raise refuse("ambiguous-sheet", f"Several sheets hold tables: {listing(sheets, most=15)}.", remedy, name)
    return next(iter(sheets.values()))
