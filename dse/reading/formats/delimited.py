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
from dse.reading.headers import Top
from dse.reading.layout import TOP_ROWS, Layout
from dse.reading.numerals import matching
from dse.reading.source import damage_refused
from dse.reading.spelling import PADDING, recoded
from dse.reading.table import Table
from dse.reading.totals import named_total
from dse.spec.file_section import Reading

_TOP_BYTES = 2**20
_SAMPLE_ROWS = 1000
_MOST_RAGGED = 10_000


def read_text(content: bytes, name: str, reading: Reading) -> Table:
    encoding, notes = (reading.encoding, []) if reading.encoding else find_encoding(content, name)
    content = as_utf8(content, encoding, name)
    layout = Layout(name, notes=notes)
    text, start = open_text(content, layout, reading)
    if len(content) > limits.ROWS:
        limits.check_shape(content.count(b"\n", start), text.width, name)
    table = layout.table(text.rows(content, start, last=True), reading, text.separator)
    limits.check_shape(*table.frame.shape, name)
    return table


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
    rows_read: int = field(default=0, init=False)

    def rows(self, content: bytes, start: int = 0, *, last: bool) -> pd.DataFrame:
        """The data in `content`, which must begin and end with a row."""
        first = not self.rows_read
        with damage_refused(self.layout.file, "text", pa.ArrowInvalid, csv.Error):
            if self.spaced:
                content, start = _respaced(content[start:], self.separator), 0
            frame, ragged = self._parse(content, start)
        frame = self.layout.without_fillers(frame)
        frame = self.layout.without_units(frame) if first else frame
        frame = self.layout.without_notes(frame, ragged) if last else frame
        if ragged:
            suspects = frame.loc[frame.index.intersection(list(ragged))]
            self._refuse_ragged(list(suspects.index[~named_total(suspects[0])]), ragged)
        return frame

    def _parse(self, content: bytes, start: int) -> tuple[pd.DataFrame, dict[int, int]]:
        """The rows under their numbers, and the length of each that is too short or too long."""
        odd: dict[int, list[str]] = {}
        before = self.header_row + self.rows_read

        def set_aside(row: arrow_csv.InvalidRow) -> str:
            odd[before + row.number] = next(_split([row.text], self.separator), [])
            return "skip" if len(odd) < _MOST_RAGGED else "error"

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
        frame = pd.DataFrame({place: _trimmed(column) for place, column in enumerate(table.columns)}, copy=False)
        frame.index = index
        if quoted:
            self._refuse_open_quotes(frame)
        return frame, {
            row: len(cells) for row, cells in odd.items() if len(cells) < self.width or any(cells[self.width :])
        }

    def _arrow(self, body: pa.Buffer, quoted: bool, on_ragged: object = None) -> pa.Table:
        labels = pa.dictionary(pa.int32(), pa.string())
        types = {str(place): pa.large_string() if place in self.varied else labels for place in range(self.width)}
        if not body.size:
            return pa.schema(types).empty_table()
        return arrow_csv.read_csv(
            pa.BufferReader(body),
            # A ragged row's number is known only on one thread.
            arrow_csv.ReadOptions(column_names=list(types), use_threads=on_ragged is None, block_size=2**22),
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

    def _refuse_open_quotes(self, frame: pd.DataFrame) -> None:
        """A quote that is never closed makes one value of the rows after it."""
        separator = re.escape(self.separator).replace("\\\t", "\t").replace("\\ ", " ")
        swallowed = rf"[\r\n]([^\r\n]*{separator}){{{min(max(self.width - 1, 1), 20)}}}"
        for _, column in frame.items():
            values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column.array
            if (found := matching(pa.array(values), swallowed)).any():
                rows = (int(column.index[column.isin(values[found])][0]),)
                message, remedy = "A quote opens here and takes in the rows below.", "Close or remove the quote."
                raise InputError(Problem("open-quote", message, remedy, file=self.layout.file, rows=rows))


def open_text(content: bytes, layout: Layout, reading: Reading) -> tuple[Text, int]:
    """A reader for this UTF-8 text, and the byte at which its rows start."""
    lines = content[:_TOP_BYTES].splitlines(keepends=True)
    lines = lines[: -1 if len(content) > _TOP_BYTES and len(lines) > 1 else None][:_SAMPLE_ROWS]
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
    varied = {
        place
        for place in range(width)
        if len({row[place] for row in below if place < len(row)}) > max(len(below), _SAMPLE_ROWS / 5) / 2
    }
    top = csv.reader(decoded, delimiter=separator, skipinitialspace=True)
    list(islice(top, header_row))
    spaced = separator == " " or any(f'{separator} "' in line for line in decoded)
    return Text(layout, separator, width, header_row, varied, spaced), sum(map(len, lines[: top.line_num]))


def _find_separator(lines: list[str]) -> str:
    """The one that splits most rows as it does the header."""
    if lines and (told := re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0])):
        return told[1]

    def fit(separator: str) -> tuple[int, int]:
        rows = list(_split(lines, separator))
        header = Top(rows).anchor()
        if header is None or sum(map(bool, rows[header])) < 2:
            return 0, 0
        return _usual_width([row for row in rows[header:] if len(row) > 1])[::-1]

    text = "".join(lines)
    fits = {separator: fit(separator) for separator in "\t;|," if separator in text}
    best = max(fits, key=fits.__getitem__, default=",")
    filled = [line for line in lines if line.strip()]
    if fits.get(best, (0, 0))[0] < len(filled) and fit(" ")[0] == len(filled) and best not in "".join(filled[:1]):
        return " "
    return best


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest length, and how many rows have it."""
    return Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (f"{line.strip()}\n" for line in lines)
    for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
        yield [cell.strip(PADDING) for cell in row]


def _respaced(content: bytes, separator: str) -> bytes:
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(_split(io.StringIO(content.decode(), newline=""), separator))
    return out.getvalue().encode()


def _trimmed(column: pa.ChunkedArray) -> pd.api.extensions.ExtensionArray:
    if pa.types.is_dictionary(column.type):
        coded = column.combine_chunks()
        return recoded(coded.indices.to_numpy(), pd.Index(pc.utf8_trim(coded.dictionary, PADDING), dtype="str"))
    text = pc.utf8_trim(column, PADDING)
    return pd.array(pc.if_else(pc.equal(text, ""), None, text), dtype="str")
