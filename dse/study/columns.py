"""Typed columns from a table. Faults are collected, so that one pass reports them all."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats
from dse.problems import EXAMPLES_SHOWN, Problem, Severity, listing, suggestion
from dse.study.reading import Table


@dataclass
class Columns:
    """A faulty column still returns values of the right length; call `raise_errors(problems)` before using any."""

    table: Table
    problems: list[Problem] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.table.frame)

    def report(
        self, code: str, message: str, remedy: str, column: str | None, rows: Bools, severity: Severity = "error"
    ) -> None:
        """Record a problem if any of `rows` has it."""
        if rows.any():
            examples = tuple(int(row) for row in self.table.frame.index[np.flatnonzero(rows)[:EXAMPLES_SHOWN]])
            self.problems.append(
                Problem(code, message, remedy, severity, self.table.name, column, examples, int(rows.sum()))
            )

    def numbers(
        self, name: str, *, low: float = -np.inf, high: float = np.inf, whole: bool = False, needed: Bools | None = None
    ) -> Floats:
        """Blanks are NaN, and a fault in the rows where a value is `needed` (by default, all)."""
        column = self._column(name)
        if column is None:
            return np.full(len(self), np.nan)
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(dtype=np.float64, na_value=np.nan)
            blank = np.isnan(values)
        else:
            text = _as_text(column)
            parsed = pd.to_numeric(text.categories, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
            values, blank = np.append(parsed, np.nan)[text.codes], text.codes < 0
        self._report_blanks(name, blank, needed)
        self._report_values("not-a-number", "is not a number", name, ~blank & ~np.isfinite(values))
        bounds = f"from {low:g} to {high:g}" if np.isfinite(high) else f"{low:g} or more"
        self._report_values("out-of-range", f"must be {bounds}", name, (values < low) | (values > high))
        if whole:
            self._report_values("not-whole", "must be whole", name, np.isfinite(values) & (values != np.round(values)))
        return values

    def statuses(self, name: str, *, fractions: bool = True, needed: Bools | None = None) -> Floats:
        """1 for yes and 0 for no. A blank or unresolved status is NaN, and a fault where one is `needed`."""
        return self.numbers(name, low=0, high=1, whole=not fractions, needed=needed)

    def labels(self, name: str, *, needed: Bools | None = None) -> pd.Categorical:
        column = self._column(name)
        if column is None:
            return pd.Categorical.from_codes(np.full(len(self), -1), pd.Index([], dtype="str"))
        labels = _as_text(column)
        self._report_blanks(name, labels.codes < 0, needed)
        return labels

    def _column(self, name: str) -> pd.Series | None:
        found = list(self.table.frame.columns).count(name)
        if found == 1:
            return self.table.frame[name]
        if found:
            fault = ("repeated-column", f"{found} columns have this name.", "Rename all but one.")
        else:
            fault = ("missing-column", "There is no such column.", suggestion(name, self.table.frame.columns))
        self.problems.append(Problem(*fault, file=self.table.name, column=name))
        return None

    def _report_blanks(self, name: str, blank: Bools, needed: Bools | None) -> None:
        rows = blank if needed is None else blank & needed
        self.report("blank", "The value is blank.", "Fill it in, or remove the row.", name, rows)

    def _report_values(self, code: str, complaint: str, name: str, rows: Bools) -> None:
        if rows.any():
            found = listing(self.table.frame[name][rows].unique())
            self.report(code, f"The value {complaint}: found {found}.", "Correct it in the file.", name, rows)


def _as_text(column: pd.Series) -> pd.Categorical:
    codes, distinct = pd.factorize(column)
    values = pd.Index(np.asarray(distinct))
    if values.dtype.kind == "f":
        values = pd.Index([f"{value:.15g}" for value in values])
    text = values.astype("str").str.strip()
    merged, labels = pd.factorize(text.where(text != ""))
    return pd.Categorical.from_codes(np.append(merged, -1)[codes], labels)
