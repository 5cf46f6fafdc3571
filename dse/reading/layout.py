"""Where the table is among a file's rows. Whatever is left out is counted and reported."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dse.arrays import Bools
from dse.problems import EXAMPLES_SHOWN, InputError, Problem, Severity, listing, refuse
from dse.reading.headers import Header, MergedBlock, Rows, Top
from dse.reading.numerals import ERROR_VALUE, looks_numeric
from dse.reading.spelling import cell_text
from dse.reading.table import Table
from dse.spec.file_section import Reading

# The header is looked for among this many rows.
TOP_ROWS = 100
_MOST_NOTES = 100
_LONGEST_QUOTATION = 60
_UNIT = re.compile(r"[-–—=+:]+|%|\(\D*\)|\[\D*\]|years?|persons?|people|number|count|code|kg|[cm]m", re.IGNORECASE)
# Also a status or a code, so a unit only in a row with no label.
_NUMBER_SIGN = re.compile(r"n|no\.|n[º°]|#", re.IGNORECASE)
_NOTE_HEADING = re.compile(r"```|\W*(notes?|sources?|footnotes?|fuente|notas?|quelle|fonte)\b ?:", re.IGNORECASE)
_PROSE = re.compile(
    r"""^[*#†‡©]        # a footnote's mark
    | ^\(?\d+\ rows     # a database's count of rows
    | :(\ |$)           # a heading
    | ^(\S+\ +){4}      # five words or more
    | \S\ \S+\.$        # a sentence
    """,
    re.VERBOSE,
)


@dataclass
class Layout:
    """Until `named` is called, a frame's columns are numbered. Its blank cells are missing values."""

    file: str
    # By place, each column's name, its parts in a header of several rows, and its other names.
    header: list[str] = field(default_factory=list)
    parts: dict[int, tuple[str, ...]] = field(default_factory=dict)
    other_names: dict[int, tuple[str, ...]] = field(default_factory=dict)
    notes: list[Problem] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    # How a text file writes NA, where it quotes its other text: True for in quotes, False for bare.
    na_quoted: set[bool] = field(default_factory=set)
    # The header's rows as they are written, by column, to know them when they come again.
    _written: list[dict[int, str]] = field(default_factory=list)

    def read_top(self, rows: Rows, header_row: int | None, merges: Sequence[MergedBlock] = ()) -> int:
        """Takes the header from the file's first rows, and returns how many rows come before the data."""
        top = Top(rows, merges)
        anchor = top.anchor() if header_row is None else header_row - 1
        if anchor is None:
            raise refuse("empty-file", "The file is empty.", "Export it again.", self.file)
        if anchor not in top.filled:
            message = f"Row {anchor + 1} is empty, so it is no header."
            raise refuse("no-header", message, "Correct 'header_row'.", self.file)
        if header_row is None and top.is_record(anchor):
            remedy = "Add a row of column names, or set 'header_row'."
            problem = Problem("no-header", "No row names the columns.", remedy, file=self.file, rows=(anchor + 1,))
            raise InputError(problem)
        header = top.header(anchor, ends_there=header_row is not None)
        self._skip_titles(rows[: header.rows.start], guessed=header_row is None)
        self._take(header, top)
        end = header.rows.stop
        if top.numbers_columns(end):
            self.skip("titles", [end + 1], "Left out as the columns' numbers.")
            self._written.append(top.cells(end))
            end += 1
        return end

    def _skip_titles(self, rows: Rows, *, guessed: bool) -> None:
        titles = {number: " ".join(filter(None, row)) for number, row in enumerate(rows, 1) if any(row)}
        message = f"Left out as titles above the header: {_quoted(titles.values())}."
        if guessed and sum(any(map(looks_numeric, row)) for row in rows) > 1:
            remedy = "They hold figures. If they are data, set 'header_row'."
            self.skip("titles", list(titles), message, remedy, "warning")
        else:
            self.skip("titles", list(titles), message)
        self.skip_empty([number for number in range(1, len(rows) + 1) if number not in titles])

    def _take(self, header: Header, top: Top) -> None:
        self.header = header.names
        self._written = [top.cells(place) for place in header.rows]
        if len(header.rows) == 1:
            return
        alone = top.cells(header.anchor)
        for place, parts in enumerate(header.parts):
            if parts:
                self.parts[place] = parts
                self.other_names[place] = (alone.get(place) or _unnamed(place), " ".join(parts))
        examples = _quoted(name for name in header.names[::-1] if name)
        message = f"The header has {len(header.rows)} rows, which give names such as {examples}."
        further = [place + 1 for place in header.rows if place != header.anchor]
        self.skip("titles", further, message, "If it ends in another row, set 'header_row'.")

    def without_fillers(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Drops empty rows, and the header where it comes again."""
        empty = np.ones(len(frame), dtype=bool)
        for _, column in frame.items():
            if empty.any():
                empty &= column.isna().to_numpy()
        self.skip_empty(frame.index[empty])
        again = np.zeros(len(frame), dtype=bool)
        for cells in self._written:
            again |= _rows_like(frame, cells)
        self.skip("repeated headers", frame.index[again], "Left out as a repeat of the header.")
        return without(frame, empty | again)

    def without_units(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Drops a first row that gives the columns' units."""
        if len(frame) < 2:
            return frame
        first, second = _cells(frame.iloc[:2])
        pairs = [(unit, below) for unit, below in zip(first, second, strict=True) if unit]
        in_words = all(_UNIT.fullmatch(unit) for unit, _ in pairs) and any(looks_numeric(below) for _, below in pairs)
        in_signs = len(pairs) < sum(map(bool, second)) and all(
            (_NUMBER_SIGN.fullmatch(unit) or _UNIT.fullmatch(unit)) and looks_numeric(below) for unit, below in pairs
        )
        if not in_words and not in_signs:
            return frame
        self.skip("titles", frame.index[:1], f"Left out as units below the header: {_quoted(filter(None, first))}.")
        return frame.iloc[1:]

    def without_notes(self, frame: pd.DataFrame, ragged: Collection[int] = ()) -> pd.DataFrame:
        """Drops the notes below the table. A last row that could be a record with blanks is kept, to be checked."""
        named_columns = sum(map(bool, self.header))
        start = len(frame)
        texts: dict[int, str] = {}
        # Upwards, for as long as rows could be notes. The notes start at the highest that plainly is one.
        for place in range(len(frame) - 1, max(len(frame) - _MOST_NOTES, 0), -1):
            number = frame.index[place]
            cells = {column: cell for column, cell in enumerate(_cells(frame.iloc[[place]])[0]) if cell}
            column, text = next(iter(cells.items()))
            has_heading = bool(_NOTE_HEADING.match(text))
            is_loose = number in ragged or (len(cells) == 1 and named_columns > 1)
            if re.fullmatch(ERROR_VALUE, text):
                break
            if not (has_heading or is_loose) or (frame.iloc[:place, column] == text).any():
                break
            texts[place] = " ".join(cells.values())
            after_gap = number - frame.index[place - 1] > 1 and not any(map(looks_numeric, cells.values()))
            if has_heading or after_gap or _PROSE.search(text):
                start = place
        quoted = _quoted(texts[place] for place in range(start, len(frame)))
        self.skip("notes", frame.index[start:], f"Left out as notes below the table: {quoted}.")
        return frame.iloc[:start]

    def table(self, frame: pd.DataFrame, reading: Reading, separator: str | None = None) -> Table:
        return Table(
            self.file,
            self.named(frame),
            notes=tuple(self.notes),
            skipped=dict(self.skipped),
            reading=reading,
            separator=separator,
            na_is_missing=self.na_quoted == {False} if len(self.na_quoted) == 1 else None,
            header_parts={self.header[place]: parts for place, parts in self.parts.items()},
            other_names={self.header[place]: names for place, names in self.other_names.items()},
        )

    def name(self, place: int) -> str:
        return (self.header[place] if place < len(self.header) else "") or _unnamed(place)

    def named(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Under its headers, without the columns that have neither a name nor a value."""
        names = dict(enumerate(self.header))
        kept = [place for place in frame.columns if names.get(place) or frame[place].notna().any()]
        return frame[kept].set_axis([self.name(place) for place in kept], axis=1)

    def skip(
        self, reason: str, rows: Sequence[int] | pd.Index, message: str, remedy: str = "", severity: Severity = "note"
    ) -> None:
        if not len(rows):
            return
        self.skipped[reason] += len(rows)
        examples, count = tuple(int(row) for row in rows[:EXAMPLES_SHOWN]), len(rows)
        for earlier in [note for note in self.notes if note.message == message]:
            self.notes.remove(earlier)
            examples, count = tuple(sorted(earlier.rows + examples))[:EXAMPLES_SHOWN], earlier.row_count + count
        code = f"skipped-{reason.replace(' ', '-')}"
        self.notes.append(Problem(code, message, remedy, severity, self.file, None, examples, count))

    def skip_empty(self, rows: Sequence[int] | pd.Index) -> None:
        self.skip("empty rows", rows, "Left out as empty.")


def without(frame: pd.DataFrame, rows: Bools) -> pd.DataFrame:
    return frame[~rows] if rows.any() else frame


def _unnamed(place: int) -> str:
    return f"column {place + 1}"


def _rows_like(frame: pd.DataFrame, cells: dict[int, str]) -> Bools:
    """The rows that have all of these cells. One cell alone could be a record's."""
    cells = {place: cell for place, cell in cells.items() if place in frame.columns}
    alike = np.full(len(frame), len(cells) > 1)
    for place, cell in cells.items():
        if alike.any():
            # A sheet holds a year or an age as a number.
            forms = [cell, int(cell)] if frame[place].dtype == object and re.fullmatch("[0-9]{1,4}", cell) else [cell]
            alike &= frame[place].isin(forms).to_numpy()
    return alike


def _cells(frame: pd.DataFrame) -> list[list[str]]:
    return [[cell_text(value) for value in row] for row in frame.to_numpy(dtype=object)]


def _quoted(texts: Iterable[str]) -> str:
    cut = [text if len(text) <= _LONGEST_QUOTATION else f"{text[: _LONGEST_QUOTATION - 1]}…" for text in texts]
    return listing(cut, most=3)
