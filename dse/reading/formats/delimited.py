"""CSV and other delimited text. Every value is kept as text, so that state 01 stays 01."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from dse.problems import EXAMPLES_SHOWN, InputError, Problem
from dse.reading import limits
from dse.reading.formats.encodings import as_utf8, find_encoding
from dse.reading.formats.quotes import QuoteCheck
from dse.reading.headers import Top
from dse.reading.layout import TOP_ROWS, Layout
from dse.reading.source import damage_refused
from dse.reading.spelling import PADDING, recoded
from dse.reading.table import Table
from dse.reading.totals import named_total
from dse.spec.file_section import Reading

# The separator, the header and the columns' kinds are judged on the first rows, within the first bytes.
_TOP_BYTES = 2**20
_SAMPLE_ROWS = 1000
_FEWEST_LINES = 5
# A column with more distinct values than this in the sample, in more than half of its rows, hardly repeats.
_FEW_VALUES = 100
# Rows that are too short are padded, in case they are notes: at most so many rows, and so many values.
_MOST_RAGGED = 10_000
_MOST_PADDING = 2_000_000
_BLOCK_BYTES = 2**22
_LONGEST_FIELD = 2**31 - 1

# The standard library stops at fields of 128 KB, which an area's outline or a long remark can pass.
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_FIELD))


def read_text(content: bytes, name: str, reading: Reading) -> Table:
    encoding, notes = (reading.encoding, []) if reading.encoding else find_encoding(content, name)
    content = as_utf8(content, encoding, name)
    layout = Layout(name, notes=notes)
    text, start = open_text(content, layout, reading)
    frame = text.rows(content, start, last=True)
    if len(content) > _BLOCK_BYTES:
        # Arrow would hold on to the parser's memory, about twice the file's size, which numpy cannot use.
        pa.default_memory_pool().release_unused()
    return layout.table(frame, reading, text.separator)


@dataclass
class Text:
    """Reads the rows below the header, all at once or piece by piece."""

    layout: Layout
    separator: str
    width: int
    header_row: int
    # Columns whose values hardly repeat, so that a dictionary of them would only cost time.
    varied: set[int]
    # Whether spaces come before quotes or between columns, which only the standard library's parser allows.
    spaced: bool
    # Whether the header is in quotes, as it is where R quotes all text.
    quotes_text: bool
    rows_read: int = field(default=0, init=False)

    def rows(self, content: bytes, start: int = 0, *, last: bool) -> pd.DataFrame:
        """The data in `content`, which must begin and end with a row."""
        first = not self.rows_read
        lines = max(content.count(b"\n", start), content.count(b"\r", start) if b"\r" in content else 0)
        limits.check_text(lines, self.width, len(content) - start, self.layout.file)
        if self.quotes_text:
            self._see_how_na_is_written(content, start)
        with damage_refused(self.layout.file, "text", pa.ArrowInvalid, csv.Error):
            if self.spaced:
                content, start = _respaced(content[start:], self.separator), 0
            frame, ragged = self._parse(content, start)
        frame = self.layout.without_fillers(frame)
        frame = self.layout.without_units(frame) if first else frame
        frame = self.layout.without_notes(frame, ragged) if last else frame
        if ragged:
            # A total often has fewer values than the rows above it.
            suspects = frame.loc[frame.index.intersection(list(ragged))]
            self._refuse_ragged(list(suspects.index[~named_total(suspects[0])]), ragged)
        return frame

    def _see_how_na_is_written(self, content: bytes, start: int) -> None:
        if content.find(b'"NA"', start) >= 0:
            self.layout.na_quoted.add(True)
        edge = rb"[\r\n" + re.escape(self.separator.encode()) + rb"]"
        # The letters come first in the pattern, which makes the search fast.
        if re.compile(rb"NA(?:(?<=^NA)|(?<=%sNA))(?=%s|$)" % (edge, edge)).search(content, start):
            self.layout.na_quoted.add(False)

    def _parse(self, content: bytes, start: int) -> tuple[pd.DataFrame, dict[int, int]]:
        """The rows under their numbers, and the length of each that is too short or too long."""
        odd: dict[int, list[str]] = {}
        before = self.header_row + self.rows_read

        def set_aside(row: arrow_csv.InvalidRow) -> str:
            odd[before + row.number] = next(_split([row.text], self.separator), [])
            return "skip" if len(odd) < min(_MOST_RAGGED, _MOST_PADDING / self.width) else "error"

        body, quoted = pa.py_buffer(content).slice(start), content.find(b'"', start) >= 0
        try:
            table = self._arrow(body, quoted)
        except pa.ArrowInvalid:
            try:
                table = self._arrow(body, quoted, set_aside)
            except pa.ArrowInvalid:
                self._refuse_ragged(list(odd), {number: len(cells) for number, cells in odd.items()})
                raise
        index = pd.RangeIndex(before + 1, before + 1 + len(table) + len(odd))
        self.rows_read += len(index)
        if odd:
            padded = [(cells + [""] * self.width)[: self.width] for cells in odd.values()]
            extra = pa.table([list(column) for column in zip(*padded, strict=True)], table.column_names)
            order = np.argsort(np.concatenate([index.difference(list(odd)), list(odd)]))
            table = pa.concat_tables([table, extra.cast(table.schema)]).unify_dictionaries().take(order)
        if quoted:
            self.layout.notes += QuoteCheck(table, index, self.separator, self.layout.file).doubts()
        frame = pd.DataFrame({place: _trimmed(column) for place, column in enumerate(table.columns)}, copy=False)
        frame.index = index
        ragged = {row: len(cells) for row, cells in odd.items() if len(cells) < self.width or any(cells[self.width :])}
        return frame, ragged

    def _arrow(self, body: pa.Buffer, quoted: bool, on_ragged: object = None) -> pa.Table:
        labels = pa.dictionary(pa.int32(), pa.string())
        types = {str(place): pa.large_string() if place in self.varied else labels for place in range(self.width)}
        if not body.size:
            return pa.schema(types).empty_table()
        # No row may be longer than a block, so the careful second try takes the text as one.
        block_size = min(body.size + 1, _LONGEST_FIELD) if on_ragged else _BLOCK_BYTES
        return arrow_csv.read_csv(
            pa.BufferReader(body),
            # A ragged row's number is known only on one thread.
            arrow_csv.ReadOptions(column_names=list(types), use_threads=on_ragged is None, block_size=block_size),
            arrow_csv.ParseOptions(
                delimiter=self.separator,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=on_ragged,
            ),
            arrow_csv.ConvertOptions(column_types=types),
        )

    def _refuse_ragged(self, rows: list[int], lengths: dict[int, int]) -> None:
        if rows:
            message = f"The row has {lengths[rows[0]]} values, where the table has {self.width} columns."
            remedy = "Look for a missing value, a stray quote, or a separator in a value that is not in quotes."
            problem = Problem("ragged-rows", message, remedy, file=self.layout.file, row_count=len(rows))
            raise InputError(replace(problem, rows=tuple(int(row) for row in rows[:EXAMPLES_SHOWN])))


def open_text(content: bytes, layout: Layout, reading: Reading) -> tuple[Text, int]:
    """A reader for this UTF-8 text, and the byte at which its rows start."""
    lines = _first_lines(content)
    decoded = [line.decode(errors="replace") for line in lines]
    with damage_refused(layout.file, "text", csv.Error):
        separator = reading.separator or _find_separator(decoded[:TOP_ROWS])
        rows = list(_split(decoded, separator))
    limits.check_shape(0, max(map(len, rows), default=0), layout.file)
    header_row = layout.read_top(rows if reading.header_row else rows[:TOP_ROWS], reading.header_row)
    below = [row for row in rows[header_row:] if any(row)]
    width = _usual_width(below)[0]
    # The header and the rows may differ by a separator at the end of the line, and by nothing else.
    if any(layout.header[width:]) or any(any(row[len(layout.header) :]) for row in below if len(row) == width):
        width = len(layout.header)
    sizes = {place: len({row[place] for row in below if place < len(row)}) for place in range(width)}
    # A row with a quoted line break takes several lines.
    top = csv.reader(_stripped(decoded, separator), delimiter=separator, skipinitialspace=True)
    list(islice(top, header_row))
    text = Text(
        layout,
        separator,
        width,
        header_row,
        varied={place for place, size in sizes.items() if size > max(len(below) / 2, _FEW_VALUES)},
        spaced=separator == " " or any(f'{separator} "' in line for line in decoded),
        quotes_text=bool(re.fullmatch(rf'("[^"]*"{re.escape(separator)}?)+\s*', decoded[top.line_num - 1])),
    )
    return text, sum(map(len, lines[: top.line_num]))


def _first_lines(content: bytes) -> list[bytes]:
    """With their line ends. Where lines are very long, enough of them to tell a header from the rows."""
    size = _TOP_BYTES
    while size < len(content):
        whole_lines = content[:size].splitlines(keepends=True)[:-1]
        if len(whole_lines) >= _FEWEST_LINES:
            return whole_lines[:_SAMPLE_ROWS]
        size *= 4
    return content.splitlines(keepends=True)[:_SAMPLE_ROWS]


def _find_separator(lines: list[str]) -> str:
    """The one that splits most rows as it does the header."""
    if lines and (told := re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0])):
        return told[1]

    text = "".join(lines)
    fits = {separator: _fit(lines, separator) for separator in "\t;|," if separator in text}
    best = max(fits, key=fits.__getitem__, default=",")
    # Spaces are also found inside values, so they must split every row, and be all that the first line has.
    filled = [line for line in lines if line.strip()]
    splits_all = best in fits and fits[best][0] >= len(filled)
    if filled and not splits_all and best not in filled[0] and _fit(lines, " ")[0] == len(filled):
        return " "
    return best


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """How many rows from the header on have the usual width under this separator, and that width."""
    # A wider table is refused later, so no time is spent on the rest of its rows.
    rows = [row[: limits.COLUMNS + 1] for row in _split(lines, separator)]
    header = Top(rows).anchor()
    if header is None or sum(map(bool, rows[header])) < 2:
        return 0, 0
    width, count = _usual_width([row for row in rows[header:] if len(row) > 1])
    return count, width


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest length, and how many rows have it."""
    return Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    for row in csv.reader(_stripped(lines, separator), delimiter=separator, skipinitialspace=True):
        yield [cell.strip(PADDING) for cell in row]


def _stripped(lines: Iterable[str], separator: str) -> Iterable[str]:
    """Where spaces separate, those at a line's ends would make empty columns."""
    return (f"{line.strip()}\n" for line in lines) if separator == " " else lines


def _respaced(content: bytes, separator: str) -> bytes:
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(_split(io.StringIO(content.decode(), newline=""), separator))
    return out.getvalue().encode()


def _trimmed(column: pa.ChunkedArray) -> pd.api.extensions.ExtensionArray:
    if pa.types.is_dictionary(column.type):
        coded = column.combine_chunks()
        return recoded(coded.indices.to_numpy(), pc.utf8_trim(coded.dictionary, PADDING))
    text = pc.utf8_trim(column, PADDING)
    return pd.array(pc.if_else(pc.equal(text, ""), None, text), dtype="str")
