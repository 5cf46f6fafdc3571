"""Outlines of an .xlsx workbook. Patterns are used, since an XML parser would take longer than the reading itself."""

import posixpath
import re
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from dse.reading.formats.sheets.outline import Outline

_BLOCK_BYTES = 2**22
_PREFIX = rb"(?:\w+:)?"
_ROW = re.compile(rb"<%srow\b([^>]*)>" % _PREFIX)
_CELL = re.compile(rb"<%sc\b([^>]*?)(?:/>|>(.*?)</%sc>)" % (_PREFIX, _PREFIX), re.DOTALL)
_VALUE = re.compile(rb"<%s(?:v|is)(?:\s[^>]*)?(?<!/)>([^<]*)" % _PREFIX)
_ROW_NUMBER = re.compile(rb"""\sr=["']([0-9]{1,10})["']""")
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]{1,7})([0-9]{1,10})["']""")
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)["']""")
_ERROR = re.compile(rb"""\st=["']e["']""")
# A cell as Excel writes it, with its address first, unless it is empty; and a cell that is written otherwise.
_USUAL_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"[^>/]*>(?!</c>)')
_UNUSUAL_CELL = re.compile(rb'<c\b(?! r="[A-Z]{1,3}[0-9]{1,7}")')


def outlines(archive: ZipFile) -> dict[str, Outline]:
    parts = sheet_parts(archive, "xl/_rels/workbook.xml.rels")
    found = {}
    for sheet in ElementTree.fromstring(part(archive, "xl/workbook.xml").read()).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        if link in parts:
            found[sheet.get("name", "")] = _outline(part(archive, parts[link]))
    return found


def sheet_parts(archive: ZipFile, links: str) -> dict[str, str]:
    """By the link that the workbook gives to a sheet, the sheet's path in the archive."""
    root = ElementTree.fromstring(part(archive, links).read())
    targets = {
        link.get("Id", ""): link.get("Target", "") for link in root if link.get("Type", "").endswith("worksheet")
    }
    return {key: path if path.startswith(("/", "xl/")) else posixpath.join("xl", path) for key, path in targets.items()}


def part(archive: ZipFile, path: str) -> IO[bytes]:
    """Programs differ in the case and the slashes of these paths."""
    paths = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
    return archive.open(paths[posixpath.normpath(path).lstrip("/").casefold()])


def _outline(stream: IO[bytes]) -> Outline:
    outline, row = Outline(), -1
    for block in _whole_rows(stream):
        if b":c>" in block or b't="e"' in block or _UNUSUAL_CELL.search(block):
            row = _add_rows(outline, block, row)
        else:
            row = _add_usual_rows(outline, block, row)
    return outline


def _whole_rows(stream: IO[bytes]) -> Iterator[bytes]:
    waiting: list[bytes] = []
    while block := stream.read(_BLOCK_BYTES):
        before, end, after = block.rpartition(b"row>")
        if end:
            yield b"".join([*waiting, before, end])
            waiting = []
        waiting.append(after)
    yield b"".join(waiting)


def _add_usual_rows(outline: Outline, block: bytes, row: int) -> int:
    """The fast way. Returns the last row's place."""
    if cells := _USUAL_CELL.findall(block):
        last_row = max(map(int, {number for _, number in cells})) - 1
        outline.add_cells(last_row, max(map(_column, {letters for letters, _ in cells})), len(cells))
    for attributes in _ROW.findall(block):
        row = _enter_row(outline, attributes, row)
    return row


def _add_rows(outline: Outline, block: bytes, row: int) -> int:
    """Cell by cell. A row or a cell with no address follows the one before."""
    _, *pieces = _ROW.split(block)
    for attributes, cells in zip(pieces[::2], pieces[1::2], strict=True):
        row, column = _enter_row(outline, attributes, row), -1
        for cell, content in _CELL.findall(cells):
            address = _ADDRESS.search(cell)
            column = _column(address[1].upper()) if address else column + 1
            if value := _VALUE.search(content):
                own_row = int(address[2]) - 1 if address else row
                outline.add_cells(own_row, column)
                if _ERROR.search(cell):
                    outline.add_error(own_row, column, value[1].decode(errors="replace"))
    return row


def _enter_row(outline: Outline, attributes: bytes, previous: int) -> int:
    number = _ROW_NUMBER.search(attributes)
    row = int(number[1]) - 1 if number else previous + 1
    if _HIDDEN.search(attributes):
        outline.hide(row)
    return row


def _column(letters: bytes) -> int:
    """0 for A, 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
