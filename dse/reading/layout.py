"""Where the table is among a file's rows. Whatever is left out is counted and reported."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dse.arrays import Bools
from dse.problems import EXAMPLES_SHOWN, InputError, Problem, Severity, listing, refuse
from dse.reading.numerals import looks_numeric
from dse.reading.spelling import cell_text

Rows = Sequence[Sequence[str]]
TOP_ROWS = 100
_MOST_NOTES = 100
_UNIT = re.compile(r"[-–—=+:]+|%|\(\D*\)|\[\D*\]|years?|persons?|people|number|count|code|kg|[cm]m", re.IGNORECASE)
_NOTE_HEADING = re.compile(r"```|\W*(notes?|sources?|footnotes?|fuente|notas?|quelle|fonte)\b ?:", re.IGNORECASE)
_PROSE = re.compile(r"^[*#†‡©]|^\(?\d+ rows|:( |$)|(\S+ ){4}|\S+ \S+\.$")


def find_header(rows: Rows) -> int | None:
    """The place of the first row that names every well-filled column; failing that, of the row with most words."""
    filled = {place: row for place, row in enumerate(rows) if any(row)}
    if not filled:
        return None
    lower = list(filled.values())[len(filled) // 2 :]
    counts = Counter(column for row in lower for column, cell in enumerate(row) if cell)
    body = {column for column, count in counts.items() if count > len(lower) / 2}
    words = {
        place: {column for column, cell in enumerate(row) if cell and not looks_numeric(cell)}
        for place, row in filled.items()
        if not row[0].startswith(("# ", "sep=", "```"))
    }
    most = max(words, key=lambda place: len(words[place]), default=next(iter(filled)))
    # A column that is mostly blank is no part of the body, so a title could cover what is left.
    least = min(2, len(words.get(most, ())))
    return next((place for place, named in words.items() if body <= named and len(named) >= least), most)


@dataclass
class Layout:
    """Until `named` is called, a frame's columns are numbered. Its blank cells are missing values."""

    file: str
    header: list[str] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)

    def read_top(self, rows: Rows, header_row: int | None) -> int:
        """Takes the header from the file's first rows, and returns its row number."""
        place = find_header(rows) if header_row is None else header_row - 1
        if place is None:
            raise refuse("empty-file", "The file is empty.", "Export it again.", self.file)
        if place >= len(rows) or not any(rows[place]):
            raise refuse(
                "no-header", f"Row {place + 1} is empty, so it is no header.", "Correct 'header_row'.", self.file
            )
        self.header = [" ".join(cell.split()) for cell in rows[place]]
        if header_row is None and self._header_is_data(rows[place + 1 :]):
            remedy = "Add a row of column names, or set 'header_row'."
            raise InputError(
                Problem("no-header", "No row names the columns.", remedy, file=self.file, rows=(place + 1,))
            )
        titles = {number: " ".join(filter(None, row)) for number, row in enumerate(rows[:place], 1) if any(row)}
        message = f"Left out as titles above the header: {_quoted(titles.values())}."
        if header_row is None and sum(any(map(looks_numeric, row)) for row in rows[:place]) > 1:
            self.skip(
                "titles", list(titles), message, "They hold figures. If they are data, set 'header_row'.", "warning"
            )
        else:
            self.skip("titles", list(titles), message)
        self._skip_empty([number for number in range(1, place + 1) if number not in titles])
        return place + 1

    def without_fillers(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Drops empty rows, and the header where it comes again."""
        empty = np.ones(len(frame), dtype=bool)
        for _, column in frame.items():
            if empty.any():
                empty &= column.isna().to_numpy()
        self._skip_empty(frame.index[empty])
        again = ~empty
        for name, (_, column) in zip(self.header, frame.items(), strict=False):
            if name and again.any():
                again &= (column == name).to_numpy(dtype=bool, na_value=False)
        again &= sum(map(bool, self.header)) > 1
        self.skip("repeated headers", frame.index[again], "Left out as a repeat of the header.")
        return without(frame, empty | again)

    def without_units(self, frame: pd.DataFrame) -> pd.DataFrame:
        if len(frame) < 2:
            return frame
        first, second = _cells(frame.iloc[:2])
        above_number = any(unit and looks_numeric(cell) for unit, cell in zip(first, second, strict=True))
        if not above_number or not all(_UNIT.fullmatch(cell) for cell in first if cell):
            return frame
        self.skip("titles", frame.index[:1], f"Left out as units below the header: {_quoted(filter(None, first))}.")
        return frame.iloc[1:]

    def without_notes(self, frame: pd.DataFrame, ragged: Collection[int] = ()) -> pd.DataFrame:
        """Drops the notes below the table. A last row that could be a record with blanks is kept, to be checked."""
        start, texts = len(frame), list[str]()
        width = sum(map(bool, self.header))
        for place in range(len(frame) - 1, max(len(frame) - _MOST_NOTES, 0), -1):
            number = frame.index[place]
            cells = {column: cell for column, cell in enumerate(_cells(frame.iloc[[place]])[0]) if cell}
            column, text = next(iter(cells.items()))
            heading = bool(_NOTE_HEADING.match(text))
            loose = number in ragged or len(cells) == 1 < width
            if not (heading or loose) or (frame.iloc[:place, column] == text).any():
                break
            texts.insert(0, " ".join(cells.values()))
            apart = number - frame.index[place - 1] > 1 and not any(map(looks_numeric, cells.values()))
            if heading or apart or _PROSE.search(text):
                start = place
        if start < len(frame):
            message = f"Left out as notes below the table: {_quoted(texts[start - len(frame) :])}."
            self.skip("notes", frame.index[start:], message)
        return frame.iloc[:start]

    def named(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Under its headers, without the columns that have neither a name nor a value."""
        names = dict(enumerate(self.header))
        kept = [place for place in frame.columns if names.get(place) or frame[place].notna().any()]
        return frame[kept].set_axis([names.get(place) or f"column {place + 1}" for place in kept], axis=1)

    def skip(
        self, reason: str, rows: Sequence[int] | pd.Index, message: str, remedy: str = "", severity: Severity = "note"
    ) -> None:
        if not len(rows):
            return
        self.skipped[reason] += len(rows)
        examples, count = tuple(int(row) for row in rows[:EXAMPLES_SHOWN]), len(rows)
        for earlier in [note for note in self.notes if note.message == message]:
            self.notes.remove(earlier)
            examples, count = (earlier.rows + examples)[:EXAMPLES_SHOWN], earlier.row_count + count
        code = f"skipped-{reason.replace(' ', '-')}"
        self.notes.append(Problem(code, message, remedy, severity, self.file, None, examples, count))

    def _skip_empty(self, rows: Sequence[int] | pd.Index) -> None:
        self.skip("empty rows", rows, "Left out as empty.")

    def _header_is_data(self, below: Rows) -> bool:
        numbers = [place for place, cell in enumerate(self.header) if looks_numeric(cell)]
        recurs = any(row[place : place + 1] == [self.header[place]] for place in numbers for row in map(list, below))
        return recurs or len(numbers) == sum(map(bool, self.header))


def without(frame: pd.DataFrame, rows: Bools) -> pd.DataFrame:
    return frame[~rows] if rows.any() else frame


def _cells(frame: pd.DataFrame) -> list[list[str]]:
    return [[cell_text(value) for value in row] for row in frame.to_numpy(dtype=object)]


def _quoted(texts: Iterable[str]) -> str:
    return listing([text if len(text) <= 60 else f"{text[:59]}…" for text in texts], most=3)
