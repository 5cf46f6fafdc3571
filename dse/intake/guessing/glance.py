"""What a table's columns look like, before any has a meaning."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, group_rows
from dse.intake.guessing.vocabulary import concept_of, means, sexes_of
from dse.intake.shaping.band_labels import bands_of, is_not_stated
from dse.problems import Problem
from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.spelling import as_text, code_key
from dse.reading.statuses import status_meanings
from dse.reading.totals import SURE_TOTAL, named_total
from dse.spec.file_section import DUPLICATE, OUT_OF_SCOPE, UNRESOLVED, Reading

# A column with more values than this is no status, and no one could be asked about each.
MOST_CODES = 24
_MOST_LEVELS = 5_000
_MOST_TOTALS = 0.7
_FEWEST_CONTINUOUS_VALUES = 13
_FEWEST_ROWS_OF_AN_ID = 20


@dataclass(frozen=True, eq=False)
class Column:
    table: Table
    name: str

    @cached_property
    def text(self) -> pd.Categorical:
        return as_text(self.table.frame[self.name])

    @property
    def codes(self) -> Ints:
        return self.text.codes.astype(np.int64)

    @property
    def size(self) -> int:
        """How many different values there are."""
        return len(self.text.categories)

    @cached_property
    def rows(self) -> dict[str, int]:
        """How many rows have each value. Empty for a column with very many."""
        if self.size > _MOST_LEVELS:
            return {}
        return dict(zip(self.text.categories, np.bincount(self.codes + 1)[1:].tolist(), strict=True))

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each value as a reader of the file sees it: by its value label, if it has one."""
        value_labels = self.table.value_labels.get(self.name, {})
        return {code: value_labels.get(code, code) for code in self.rows}

    def described(self, code: str) -> str:
        label, rows = self.labels[code], self.rows[code]
        return f"{code if label == code else f'{code} ({label})'}: {rows:,} {'row' if rows == 1 else 'rows'}"

    @property
    def is_in_a_file(self) -> bool:
        """False for a variable that stands in a cross-tab's headers."""
        return bool(self.table.name)

    @cached_property
    def _forms(self) -> list[set[str]]:
        return [{code_key(form) for form in {code, label}} for code, label in self.labels.items()]

    @cached_property
    def keys(self) -> set[str]:
        return set().union(*self._forms)

    @property
    def blank_share(self) -> float:
        return float((self.codes < 0).mean()) if len(self.codes) else 1.0

    @cached_property
    def _parsed(self) -> tuple[Floats, list[Problem]]:
        columns = Columns(self.table)
        may_be_counts = not (self.concept or means(self.name, "weight"))
        # A dash is 0 among counts, and "85+" is a number among anything else.
        values = columns.numbers(self.name, counts=may_be_counts)
        if may_be_counts and np.isnan(values).any():
            values = np.where(np.isnan(values), Columns(self.table).numbers(self.name), values)
        return values, columns.problems

    @cached_property
    def numbers(self) -> Floats | None:
        """The values that are numbers, if nearly all are. A column whose every code has a label holds categories."""
        if not self.size or len(self.table.value_labels.get(self.name, ())) >= self.size:
            return None
        values = self._parsed[0]
        values = values[np.isfinite(values)]
        return values if len(values) > 0.85 * (self.codes >= 0).sum() else None

    @property
    def is_ambiguous(self) -> bool:
        """Whether its mark could separate either thousands or decimals."""
        return any(problem.code == "ambiguous-number" for problem in self._parsed[1])

    @property
    def span(self) -> float:
        return 0.0 if self.numbers is None else float(np.ptp(self.numbers))

    @cached_property
    def is_whole(self) -> bool:
        return self.numbers is not None and not (self.numbers % 1).any()

    @cached_property
    def is_banded(self) -> bool:
        labels = [label for label in self.labels.values() if not is_not_stated(label)]
        bands = bands_of(labels) if 2 < len(labels) <= 200 else {}
        return any(band.is_range for band in bands.values()) and len(bands) >= 0.75 * len(labels)

    @property
    def is_continuous(self) -> bool:
        if self.is_banded:
            return True
        enough = self.size > 2 if self.concept == "age" else self.size >= _FEWEST_CONTINUOUS_VALUES
        return self.numbers is not None and enough and self.concept != "area"

    @property
    def concept(self) -> str | None:
        words = self.size <= 4 and len(set(sexes_of(self.labels.values()).values())) == 2
        return concept_of(self.name) or ("sex" if words else None)

    @cached_property
    def is_yes_no(self) -> bool:
        """Nearly all rows say yes or no, and some say each."""
        if not 2 <= self.size <= 5:
            return False
        values = status_meanings(self.table, self.name).values
        return bool(np.isin(values, (0, 1)).mean() > 0.6 and (values == 0).any() and (values == 1).any())

    @property
    def is_unique(self) -> bool:
        return self.size == len(self.codes) > 1

    @cached_property
    def is_identifier(self) -> bool:
        """An ID or a row number, which is never a covariate."""
        if self.concept:
            return False
        if self.is_unique and self.numbers is not None and (np.diff(self.numbers) == 1).all() and len(self.codes) > 2:
            return True
        measured = self.numbers is not None and not self.is_whole
        nearly_unique = len(self.codes) >= _FEWEST_ROWS_OF_AN_ID and self.size > 0.9 * (self.codes >= 0).sum()
        unnamed = self.name == "column 1" or self.name.startswith("Unnamed: ")
        return not measured and (nearly_unique or unnamed or (means(self.name, "id") and self.size > MOST_CODES))

    def determines(self, other: "Column") -> float:
        """The share of rows that have the commonest value of `other` for their value of this column."""
        pair, examples = group_rows([self.codes, other.codes], len(self.codes))
        largest = np.zeros(self.size + 1)
        np.maximum.at(largest, self.codes[examples] + 1, np.bincount(pair))
        return float(largest.sum() / max(len(self.codes), 1))

    def share_in(self, other: "Column") -> float:
        """The share of rows, of those that have a value, whose value `other` has too."""
        if self.rows and other.rows:
            found = [rows for rows, forms in zip(self.rows.values(), self._forms, strict=True) if forms & other.keys]
            return sum(found) / sum(self.rows.values())
        return float(self.text.categories.isin(other.text.categories).mean()) if self.size else 0.0


@dataclass(frozen=True, eq=False)
class Glance:
    table: Table

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The columns that have a name of their own and any values, without the rows that are called Total."""
        frame = self.table.frame.loc[:, ~self.table.frame.columns.duplicated(keep=False)]
        if frame.empty:
            return {}
        totals = np.any(
            [np.zeros(len(frame), dtype=bool), *(named_total(one, SURE_TOTAL) for _, one in frame.items())], axis=0
        )
        # Where most rows are called so, it is a category.
        body = replace(self.table, frame=frame[~totals] if 0 < totals.mean() < _MOST_TOTALS else frame)
        columns = (Column(body, name) for name in frame.columns)
        return {column.name: column for column in columns if column.size}

    def __iter__(self) -> Iterator[Column]:
        return iter(self.columns.values())

    def __len__(self) -> int:
        return len(self.table.frame)

    def named(self, meaning: str) -> list[Column]:
        return [column for column in self if means(column.name, meaning)]

    def is_called(self, meaning: str) -> bool:
        """Whether the sheet's name, or else the file's, has this meaning."""
        return means(self.table.reading.sheet or self.table.name.rsplit(".", 1)[0], meaning)

    def codes_to_map(self, name: str) -> dict[str, float]:
        """Where a status column has codes of unknown meaning, all its codes, each with its usual meaning or NaN."""
        if name not in self.columns or self.columns[name].size > MOST_CODES:
            return {}
        meanings = usual_statuses(self.columns[name])
        if None not in meanings.values():
            return {}
        return {
            code: np.nan if one is None else one for code, one in sorted(meanings.items()) if not isinstance(one, str)
        }


def usual_statuses(column: Column) -> dict[str, float | str | None]:
    """What each code would be read as, were nothing said of it. None where it would be refused."""
    table = replace(column.table, reading=Reading(decimal=column.table.reading.decimal))
    found = status_meanings(table, column.name)
    first_rows = np.unique(column.codes, return_index=True)[1][-column.size :]
    words = {UNRESOLVED: found.unresolved, OUT_OF_SCOPE: found.out_of_scope, DUPLICATE: found.duplicate}
    meanings: dict[str, float | str | None] = {}
    for code, row in zip(column.text.categories, first_rows, strict=True):
        if not found.blank[row]:
            word = next((word for word, rows in words.items() if rows[row]), None)
            meanings[code] = None if found.unknown[row] else word or float(found.values[row])
    return meanings
