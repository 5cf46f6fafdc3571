"""Stray quotes in text. One opens a value, which then takes in the rows below as far as the next quote."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dse.problems import InputError, Problem, Severity
from dse.reading.numerals import looks_numeric
from dse.reading.spelling import PADDING

# So many rows show what a column holds, and so many lines of a value are held against them.
_SAMPLE_ROWS, _MOST_LINES = 200, 20
_REMEDY = "Close or remove the quote."


class _Fit(Enum):
    FITS = auto()
    CLASHES = auto()
    UNCLEAR = auto()


@dataclass
class QuoteCheck:
    """`table` has the values as they were parsed, with their padding."""

    table: pa.Table
    numbers: pd.Index
    separator: str
    file: str

    def doubts(self) -> list[Problem]:
        """Refuses a value whose lines are plainly rows, and warns of one whose lines only have the width of rows."""
        doubtful = None
        for place, value in self._values_of_several_lines():
            lines = self._lines_as_rows(place, value)
            if not lines:
                continue
            fits = [self._fit(cells) for cells in lines]
            is_long = sum(len(cells) == self.table.num_columns for cells in lines) > 2
            if _Fit.FITS in fits or is_long:
                message = "A quote opens here and takes in the rows below."
                raise InputError(self._problem(place, value, message, "error"))
            if _Fit.CLASHES not in fits and doubtful is None:
                message = "A quoted value runs over several lines that are as wide as rows. A quote may be a stray one."
                doubtful = self._problem(place, value, message, "warning")
        return [doubtful] if doubtful else []

    def _values_of_several_lines(self) -> Iterator[tuple[int, str]]:
        for place, column in enumerate(self.table.columns):
            for chunk in column.chunks:
                values = chunk.dictionary if pa.types.is_dictionary(chunk.type) else chunk
                for value in values.filter(pc.match_substring_regex(values, "[\r\n]")).to_pylist():
                    yield place, value

    def _lines_as_rows(self, place: int, value: str) -> list[dict[int, str]]:
        """Those of a value's lines that could be rows or their ends, as cells by column."""
        first, *later = (line.split(self.separator) for line in re.split("\r\n?|\n", value, maxsplit=_MOST_LINES))
        width = self.table.num_columns
        # If the quote that closes is a stray one too, it cuts the last row off in the same column.
        whole = [cells for cells in later if len(cells) >= width and "".join(cells).strip(PADDING)]
        cut_off = [later[-1][:place]] if len(later[-1]) == place + 1 < width else []
        rows = [dict(enumerate(cells[:width])) for cells in whole + cut_off if cells]
        if (whole or cut_off) and len(first) == width - place > 1:
            rows.append(dict(enumerate(first[1:], place + 1)))
        return rows

    def _fit(self, cells: Mapping[int, str]) -> _Fit:
        """Whether the cells are like their columns' other values."""
        verdict = _Fit.UNCLEAR
        for place, padded in cells.items():
            cell, known = padded.strip(PADDING + '"'), self._known[place]
            is_numeric = bool(known) and all(map(looks_numeric, known))
            if cell in known or (is_numeric and looks_numeric(cell)):
                verdict = _Fit.FITS
            elif is_numeric and cell not in ("", "NA", "."):
                return _Fit.CLASHES
        return verdict

    @cached_property
    def _known(self) -> Sequence[set[str]]:
        return [
            {value.strip(PADDING) for value in column[:_SAMPLE_ROWS].to_pylist() if not re.search("[\r\n]", value)}
            - {""}
            for column in self.table.columns
        ]

    def _problem(self, place: int, value: str, message: str, severity: Severity) -> Problem:
        row = pc.index(self.table.column(place).cast(pa.large_string()), value).as_py()
        return Problem("open-quote", message, _REMEDY, severity, self.file, rows=(int(self.numbers[row]),))
