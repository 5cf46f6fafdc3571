"""A table on its way to being tidy, and the few operations that every step of shaping uses."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats
from dse.problems import InputError, Problem, Severity, raise_errors, suggestion
from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.totals import rows_in_file


@dataclass(frozen=True, eq=False, repr=False)
class Shaped(Table):
    """The frame keeps the file's row numbers, so that a message can still point at a row."""

    # By row, the share that is in scope: 1, 0, or in between where the row does not say. None is all.
    in_scope: Floats | None = None
    unadjusted: Bools | None = None
    # The census records that are known to be duplicates, where their status column no longer says so.
    duplicates: Bools | None = None
    # By variable, the rows that say in words that it is not known.
    not_stated: Mapping[str, Bools] = field(default_factory=dict)
    # By variable in bands, where each band starts, and where the last one ends.
    edges: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    tops: Mapping[str, float] = field(default_factory=dict)
    # By column, the values that were found to mark totals, though no word says so; and those that only may.
    total_codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    doubted_codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The file's own name for each column that the study knows by another.
    own_names: Mapping[str, str] = field(default_factory=dict)
    # Rows that shaping left out, by reason; and those that it added, in making a cross-tab a list.
    left_out: Mapping[str, int] = field(default_factory=dict)
    added: int = 0
    # Of a file with three lists or more: the estimate from each pair.
    list_pairs: pd.DataFrame | None = None

    @classmethod
    def of(cls, table: Table) -> "Shaped":
        if isinstance(table, cls):
            return table
        return cls(**{one.name: getattr(table, one.name) for one in fields(table)})

    def header(self, name: str) -> str:
        """The one column of this name."""
        found = self.headers_like(name)
        if len(found) > 1:
            fault = ("repeated-column", f"{len(found)} columns have this name.", "Rename all but one.")
            raise_errors([Problem(*fault, file=self.name, column=name)])
        if not found:
            fault = ("missing-column", "There is no such column.", suggestion(name, self.frame.columns))
            raise_errors([Problem(*fault, file=self.name, column=name)])
        return found[0]

    def column(self, name: str) -> pd.Series:
        return self.frame[self.header(name)]

    def with_column(self, header: str, values: object, value_labels: Mapping[str, str] | None = None) -> "Shaped":
        """With a column added or replaced. What was said of the old one's codes no longer applies."""
        frame = self.frame.loc[:, self.frame.columns != header].copy(deep=False)
        frame[header] = values.array if isinstance(values, pd.Series) else values
        codes = {name: one for name, one in self.reading.status_codes.items() if self.headers_like(name) != [header]}
        return replace(
            self,
            frame=frame,
            value_labels=_set(self.value_labels, header, value_labels),
            spellings=_set(self.spellings, header, None),
            reading=self.reading.model_copy(update={"status_codes": codes}),
        )

    def calling(self, header: str, own_name: str | None) -> "Shaped":
        """With messages about the column naming it as the file does."""
        return replace(self, own_names={**self.own_names, header: own_name or header})

    def without(self, rows: Bools, reason: str) -> "Shaped":
        if not rows.any():
            return self
        kept = ~rows
        return replace(
            self,
            frame=self.frame[kept],
            repeats=None if self.repeats is None else self.repeats[kept],
            in_scope=None if self.in_scope is None else self.in_scope[kept],
            unadjusted=None if self.unadjusted is None else self.unadjusted[kept],
            duplicates=None if self.duplicates is None else self.duplicates[kept],
            not_stated={name: marks[kept] for name, marks in self.not_stated.items()},
            left_out={**self.left_out, reason: self.left_out.get(reason, 0) + rows_in_file(self, rows)},
        )

    def within(self, share: Floats | Bools) -> "Shaped":
        """With only this share of each row in scope."""
        if np.all(share == 1):
            return self
        before = np.ones(len(self.frame)) if self.in_scope is None else self.in_scope
        return replace(self, in_scope=before * share)

    def with_duplicates(self, rows: Bools) -> "Shaped":
        return replace(self, duplicates=rows if self.duplicates is None else rows | self.duplicates)

    def noting(self, *problems: Problem) -> "Shaped":
        raise_errors(problems)
        return replace(self, notes=(*self.notes, *problems)) if problems else self

    def reporting(
        self, code: str, message: str, remedy: str, column: str | None, rows: Bools, severity: Severity = "note"
    ) -> "Shaped":
        """With a problem noted if any of `rows` has it. An error is raised."""
        columns = Columns(self)
        columns.report(code, message, remedy, column, rows, severity)
        return self.noting(*columns.problems)


def _set(
    by_column: Mapping[str, Mapping[str, str]], header: str, new: Mapping[str, str] | None
) -> dict[str, Mapping[str, str]]:
    others = {name: old for name, old in by_column.items() if name != header}
    return others | {header: new} if new else others


@contextmanager
def collecting(problems: list[Problem]) -> Iterator[None]:
    """Keeps a refusal for later, so that one pass reports the faults of every table."""
    try:
        yield
    except InputError as error:
        problems += [problem for problem in error.problems if problem not in problems]
