"""Outlines of Excel's binary workbooks, which are runs of numbered records: see Microsoft's MS-XLS and MS-XLSB."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from dse.reading.formats.sheets.compound_file import stream_of
from dse.reading.formats.sheets.outline import Outline
from dse.reading.formats.sheets.xlsx import part, sheet_parts
from dse.reading.headers import MergedBlock

_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"}
_OTHER_ERROR = "#ERROR!"

# The records of .xls.
_START, _END = 0x809, 0x0A
_PASSWORD = 0x2F
_BOUND_SHEET = 0x85
_ROW = 0x208
_FORMULA = 0x06
_BOOL_OR_ERROR = 0x205
_NUMBERS = 0xBD
# Number, RK, Label, LabelSst and RString hold one plain value each.
_VALUES = {0x203, 0x27E, 0x204, 0xFD, 0xD6, _FORMULA, _BOOL_OR_ERROR}
_HIDDEN = 0x20

# The records of .xlsb.
_B_SHEET = 156
_B_ROW = 0
_B_MERGE = 176
_B_VALUES = range(2, 12)
_B_ERRORS = (3, 11)
_B_HIDDEN = 0x10


def xls_outlines(content: bytes) -> list[Outline]:
    """In the order of the sheets."""
    book = stream_of(content, ("Workbook", "Book"))
    if any(kind == _PASSWORD for kind, _ in _xls_records(book, 0)):
        raise ValueError("it is encrypted")
    starts = {unpack_from("<I", record)[0]: None for kind, record in _xls_records(book, 0) if kind == _BOUND_SHEET}
    return [_xls_outline(book, start) for start in starts]


def _xls_outline(book: bytes, start: int) -> Outline:
    outline = Outline()
    for kind, record in _xls_records(book, start):
        if kind == _ROW and record[12] & _HIDDEN:
            outline.hide(unpack_from("<H", record)[0])
        elif kind == _NUMBERS:
            row, first = unpack_from("<HH", record)
            (last,) = unpack_from("<H", record, len(record) - 2)
            outline.add_cells(row, last, last - first + 1)
        elif kind in _VALUES:
            row, column = unpack_from("<HH", record)
            outline.add_cells(row, column)
            # The value follows the row, the column and the style. A formula's is no number if it ends in FFFF.
            value = record[6:14]
            if kind == _BOOL_OR_ERROR and value[1]:
                outline.add_error(row, column, _ERRORS.get(value[0], _OTHER_ERROR))
            elif kind == _FORMULA and value[0] == 2 and value.endswith(b"\xff\xff"):
                outline.add_error(row, column, _ERRORS.get(value[2], _OTHER_ERROR))
    return outline


def _xls_records(book: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that starts here, without any chart that is inside it."""
    depth = 0
    while place + 4 <= len(book):
        kind, size = unpack_from("<HH", book, place)
        if kind == _START:
            depth += 1
        elif kind == _END:
            depth -= 1
        elif depth == 1:
            yield kind, book[place + 4 : place + 4 + size]
        if depth <= 0:
            return
        place += 4 + size


def xlsb_outlines(archive: ZipFile) -> dict[str, Outline]:
    parts = sheet_parts(archive, "xl/_rels/workbook.bin.rels")
    found = {}
    for kind, record in _xlsb_records(part(archive, "xl/workbook.bin").read()):
        if kind == _B_SHEET:
            link, rest = _xlsb_text(record[8:])
            if link in parts:
                found[_xlsb_text(rest)[0]] = _xlsb_outline(part(archive, parts[link]).read())
    return found


def _xlsb_outline(sheet: bytes) -> Outline:
    outline, row = Outline(), 0
    for kind, record in _xlsb_records(sheet):
        if kind == _B_ROW:
            (row,) = unpack_from("<I", record)
            if record[11] & _B_HIDDEN:
                outline.hide(row)
        elif kind in _B_VALUES:
            (column,) = unpack_from("<I", record)
            outline.add_cells(row, column)
            if kind in _B_ERRORS:
                outline.add_error(row, column, _ERRORS.get(record[8], _OTHER_ERROR))
        elif kind == _B_MERGE:
            top, bottom, left, right = unpack_from("<4I", record)
            outline.merges.append(MergedBlock(range(top, bottom + 1), range(left, right + 1)))
    return outline


def _xlsb_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(content):
        kind, place = _short_number(content, place)
        size, place = _short_number(content, place)
        yield kind, content[place : place + size]
        place += size


def _short_number(content: bytes, place: int) -> tuple[int, int]:
    """A number of up to four bytes, seven bits in each, the eighth saying that more follow; and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte, place = content[place], place + 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, place


def _xlsb_text(content: bytes) -> tuple[str, bytes]:
    """The text at the start, and what follows it."""
    end = 4 + 2 * unpack_from("<I", content)[0]
    return content[4:end].decode("utf-16-le", "replace"), content[end:]
