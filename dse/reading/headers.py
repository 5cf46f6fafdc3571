"""Which of a file's first rows are the header, and what it calls each column.

One row, the anchor, is found first. Rows next to it join the header only if they tell more columns apart, so a
header that is whole in one row stays as it is.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from dse.reading.numerals import looks_numeric

Rows = Sequence[Sequence[str]]

_MOST_ROWS = 6
_LONGEST_GROUP_NAME = 80
_NOT_TABLE = ("# ", "sep=", "```")
_NO_FIGURE = re.compile(r"[-–—.…:*]+")
_MISSING_FIGURE = re.compile(rf"{_NO_FIGURE.pattern}|n/?a|n\.a\.|nan|null|x|#.*", re.IGNORECASE)
_BAND = re.compile(r"[0-9]+ ?([-–]|to|a|à) ?[0-9]+.*|[0-9]+ ?\+|< ?[0-9]+")
_COLUMN_NUMBER = re.compile(r"([0-9]{1,4})|[(\[-]([0-9]{1,4})[)\]]?")
_YEARS = range(1800, 2200)
# Between the ages that head columns: single years, or bands by their first age (0, 1, 5, 10, 20).
_AGE_STEPS = {1, 4, 5, 10}
# So many numbers in order are taken to be no chance: where a row's labels also speak for it, and where they do not.
_SHORT_RUN, _LONG_RUN = 3, 6


@dataclass(frozen=True)
class MergedBlock:
    """A block of merged cells, counted from 0."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Header:
    # Its places among the file's rows, and the row among them that a one-row reading would take.
    rows: range
    anchor: int
    # By column, what each row calls it, from the top. Blanks are left out.
    parts: list[tuple[str, ...]]
    names: list[str]


class Top:
    """A file's first rows."""

    def __init__(self, rows: Rows, merges: Sequence[MergedBlock] = ()) -> None:
        self.rows = rows
        self.merges = [merge for merge in merges if merge.rows.start < len(rows)]
        self._cells = [{column: cell for column, cell in enumerate(row) if cell} for row in rows]
        self.filled = [place for place, row in enumerate(rows) if any(row)]
        # The lower half stands for the body of the table.
        self.sample = self.filled[len(self.filled) // 2 :]

    @cached_property
    def body_columns(self) -> set[int]:
        """The columns that are mostly filled."""
        counts = Counter(column for place in self.sample for column in self.cells(place))
        return {column for column, count in counts.items() if count > len(self.sample) / 2}

    @cached_property
    def numeric_columns(self) -> set[int]:
        lead: Counter[int] = Counter()
        for place in self.sample:
            for column, cell in self.cells(place).items():
                if not _MISSING_FIGURE.fullmatch(cell):
                    lead[column] += 1 if looks_numeric(cell) else -1
        return {column for column, numbers_over_words in lead.items() if numbers_over_words >= 0}

    def cells(self, place: int) -> dict[int, str]:
        """A row's filled cells, by column."""
        return self._cells[place]

    def anchor(self) -> int | None:
        """The first row that names every well-filled column; failing that, the row with most words."""
        if not self.filled:
            return None
        words = {place: self._words(place) for place in self.filled if not self.rows[place][0].startswith(_NOT_TABLE)}
        wordiest = max(words, key=lambda place: len(words[place]), default=self.filled[0])
        # A column that is mostly blank is no part of the body, so a title could cover what is left.
        least = min(2, len(words.get(wordiest, ())))
        named: set[int] = set()
        for place, columns in words.items():
            if self.body_columns <= columns and len(columns) >= least:
                return place
            figures = set(self._figures(place))
            if len(named & figures) <= len(figures) / 2 and self._is_header_of_numbers(place):
                return place
            # Below a row that names the columns, or one of data, figures are data.
            named |= columns | figures
        return wordiest

    def header(self, anchor: int, *, ends_there: bool) -> Header:
        """The anchor, with the fewest rows round it that tell most columns apart. Rows above are tried first."""
        lasts = [anchor] if ends_there else self._possible_lasts(anchor)
        blocks = [range(first, last + 1) for first in self._possible_firsts(anchor) for last in lasts]
        rows = max(blocks, key=lambda block: (self._told_apart(block), -block.stop, block.start))
        if len(rows) == 1 and not ends_there and self._describes_columns(anchor + 1):
            rows = range(anchor, anchor + 2)
        parts = self._parts(rows)
        last_row = [_tidy(self.cells(rows[-1]).get(column, "")) for column in range(len(parts))]
        own_names = [name for name, column_parts in zip(last_row, parts, strict=True) if column_parts]
        if all(own_names) and len(set(own_names)) == len(own_names):
            return Header(rows, anchor, parts, last_row)
        return Header(rows, anchor, parts, [" ".join(column_parts) for column_parts in parts])

    def is_record(self, place: int) -> bool:
        """Whether the best row for a header is only numbers, or has a number that its column repeats."""
        figures = self._figures(place)
        if self.heads_with_numbers(place):
            return False
        return any(self._recurs(place, column) for column in figures) or len(figures) == len(self.cells(place))

    def heads_with_numbers(self, place: int) -> bool:
        """Whether a row's numbers are years, ages or codes in order, beside a label that no record has."""
        cells, figures = self.cells(place), self._figures(place)
        if not figures or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in figures.values()):
            return False
        labels = cells.keys() - figures.keys()
        if not (labels or self.body_columns - cells.keys()) or any(self._recurs(place, column) for column in labels):
            return False
        numbers = [int(cell) for cell in figures.values()]
        if all(number in _YEARS for number in numbers):
            steps = {later - earlier for earlier, later in pairwise(_first_cycle(numbers))}
            return all(abs(step) <= max(_AGE_STEPS) for step in steps) and not self._holds_years(place, figures)
        if any(_BAND.fullmatch(cells[column]) for column in labels & self.numeric_columns):
            return True
        in_order = all(later - earlier in _AGE_STEPS for earlier, later in pairwise(_first_cycle(numbers)))
        return in_order and len(numbers) >= _SHORT_RUN and len(set(numbers)) > 1

    def numbers_columns(self, place: int) -> bool:
        """Whether a row is 1, 2, 3 ... or (1), (2), (3) ..., and could not well be a record."""
        cells = self.cells(place) if place < len(self.rows) else {}
        found = [_COLUMN_NUMBER.fullmatch(cell) for cell in cells.values()]
        numbers = [int(number[1] or number[2]) for number in found if number]
        if len(cells) < 2 or numbers != list(range(1, len(cells) + 1)):
            return False
        if all(number and number[2] for number in found):
            return True
        over_labels = bool(cells.keys() & self.body_columns - self.numeric_columns)
        lacks_labels = bool(self.body_columns - self.numeric_columns - cells.keys())
        return len(cells) >= (_SHORT_RUN if over_labels or lacks_labels else _LONG_RUN)

    def _is_header_of_numbers(self, place: int) -> bool:
        """Not a title such as "Year, 2021", which is narrower than the table or has the real header below it."""
        cells = self.cells(place)
        if any(column > min(cells) for column in self.body_columns - cells.keys()):
            return False
        for lower in range(place + 1, min(place + _MOST_ROWS, len(self.rows))):
            names = {self.rows[lower][column] for column in self._words(lower) & self.body_columns}
            is_wordier = len(self._words(lower)) >= len(cells) and not self._figures(lower)
            if len(names) == len(self.body_columns) or (is_wordier and len(self._figures(place)) == 1):
                return False
        return self.heads_with_numbers(place)

    def _words(self, place: int) -> set[int]:
        cells = self.cells(place)
        return {column for column, cell in cells.items() if not looks_numeric(cell) and not _NO_FIGURE.fullmatch(cell)}

    def _figures(self, place: int) -> dict[int, str]:
        return {column: cell for column, cell in self.cells(place).items() if looks_numeric(cell)}

    def _below(self, place: int, column: int) -> list[str]:
        """A column's cells further down, but not in a repeat of this row."""
        rows = (row for row in self.rows[place + 1 :] if row != self.rows[place])
        return [row[column] for row in rows if column < len(row) and row[column]]

    def _recurs(self, place: int, column: int) -> bool:
        return self.rows[place][column] in self._below(place, column)

    def _holds_years(self, place: int, columns: dict[int, str]) -> bool:
        below = [cell for column in columns for cell in self._below(place, column)]
        return all(re.fullmatch("[0-9]{4}", cell) and int(cell) in _YEARS for cell in below)

    def _possible_firsts(self, anchor: int) -> list[int]:
        places = [anchor]
        for place in range(anchor - 1, max(anchor - _MOST_ROWS, -1), -1):
            cells = self.cells(place)
            is_title = len(cells) == 1 and min(cells) <= min(self.body_columns, default=0)
            is_title &= not any(merge.rows.start == place and anchor in merge.rows for merge in self.merges)
            if not cells or is_title or self.rows[place][0].startswith(_NOT_TABLE):
                break
            if any(len(cell) > _LONGEST_GROUP_NAME or cell.endswith(":") for cell in cells.values()):
                break
            if self._figures(place) and not self.heads_with_numbers(place):
                break
            places.append(place)
        return places

    def _possible_lasts(self, anchor: int) -> list[int]:
        places = [anchor]
        for place in range(anchor + 1, min(anchor + _MOST_ROWS, self.filled[-1])):
            if not any(self.rows[place]) or self._could_be_record(place, range(anchor, place)):
                break
            places.append(place)
        return places

    def _could_be_record(self, place: int, above: range) -> bool:
        cells, figures = self.cells(place), self._figures(place)
        if figures:
            # Numbers head columns only under a group name that is shared by several of them.
            parts = self._parts(range(above.start, place + 1), upto=place)
            groups = [parts[column] for column in figures]
            shared = all(groups) and min(Counter(groups).values()) > 1
            return not (shared and self.heads_with_numbers(place))
        over_numbers = [cell for column, cell in cells.items() if column in self.numeric_columns]
        if any(map(_MISSING_FIGURE.fullmatch, over_numbers)) or any(self._recurs(place, column) for column in cells):
            return True
        names_only_the_unnamed = not any(column in self.cells(row) for row in above for column in cells)
        # With no numbers to go by, the row must stand out from two columns of a few repeated labels.
        repetitive = [column for column in cells if _is_repetitive(self._below(place, column))]
        return not (over_numbers or names_only_the_unnamed or len(repetitive) > 1)

    def _describes_columns(self, place: int) -> bool:
        """Whether a row has a different word over each column of numbers, as where codes have their wording below."""
        if place >= self.filled[-1] or self._figures(place) or self._could_be_record(place, range(place - 1, place)):
            return False
        words = [self.cells(place).get(column, "") for column in self.numeric_columns]
        whole = self.body_columns <= self.cells(place).keys()
        return whole and len(set(words)) == len(words) > 1 and all(word[:1].isalpha() for word in words)

    def _told_apart(self, rows: range) -> int:
        return len({parts for column, parts in enumerate(self._parts(rows)) if parts and column in self.body_columns})

    def _parts(self, rows: range, upto: int | None = None) -> list[tuple[str, ...]]:
        """By column, its names in these rows, or in those before `upto`."""
        width = max(len(self.rows[place]) for place in rows)
        parts: list[tuple[str, ...]] = [()] * width
        # A group ends where a name starts in a row above it.
        starts: set[int] = set()
        for place in range(rows.start, upto or rows.stop):
            cells = self.cells(place)
            headed = {column for lower in range(place + 1, rows.stop) for column in self.cells(lower)}
            for column, name in (self._spans(place, width, starts, headed) | cells).items():
                if parts[column][-1:] != (_tidy(name),):
                    parts[column] += (_tidy(name),)
            starts |= {column for column, name in cells.items() if cells.get(column - 1) != name}
        return parts

    def _spans(self, place: int, width: int, starts: set[int], headed: set[int]) -> dict[int, str]:
        """The names that reach over a row's blanks, to the `headed` columns, which have a name further down."""
        cells = self.cells(place)
        merged = [merge.columns for merge in self.merges if merge.rows.start == place and len(merge.columns) > 1]
        if merged:
            named = [span for span in merged if span.start in cells]
            return {column: cells[span.start] for span in named for column in headed if column in span}
        spans, name = {}, ""
        for column in range(width):
            if column in cells:
                name = cells[column]
            elif column in starts or column not in headed:
                name = ""
            elif name:
                spans[column] = name
        return spans


def _first_cycle(numbers: list[int]) -> list[int]:
    """0, 1, 2 of 0, 1, 2, 0, 1, 2 and of 0, 0, 1, 1, 2, 2. Numbers with no such pattern are returned whole."""
    distinct = list(dict.fromkeys(numbers))
    times = len(numbers) // len(distinct)
    return distinct if numbers in (distinct * times, [n for n in distinct for _ in range(times)]) else numbers


def _is_repetitive(cells: list[str]) -> bool:
    """Whether a value that occurs only once would be a surprise."""
    return bool(cells) and min(Counter(cells).values()) > 2


def _tidy(name: str) -> str:
    return " ".join(name.split())
