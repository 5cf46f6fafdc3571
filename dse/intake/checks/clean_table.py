"""A table's typed columns under fixed names, and what is to become of each row."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints
from dse.intake.shaping.shaped import Shaped
from dse.reading.columns import Columns
from dse.spec.file_section import TableSection
from dse.spec.practice_sections import Procedure
from dse.study.accounting import Fate

Values: TypeAlias = Floats | pd.Categorical


@dataclass(eq=False)
class CleanTable:
    """`numbers` always has `weight` and `count`; the rest depend on the table's role."""

    section: TableSection
    columns: Columns
    fates: np.ndarray
    variables: dict[str, Values] = field(default_factory=dict)
    numbers: dict[str, Floats] = field(default_factory=dict)
    design: dict[str, pd.Categorical] = field(default_factory=dict)
    as_counted: dict[str, Values] = field(default_factory=dict)
    # Of dwellings: the variables of their post-strata.
    classes: dict[str, pd.Categorical] = field(default_factory=dict)
    # Rows that differ in one of these never share a cell.
    splits: dict[str, Ints] = field(default_factory=dict)
    replicates: Floats | None = None  # rows by replicates
    procedure: Procedure | None = None

    def __len__(self) -> int:
        return len(self.fates)

    @property
    def shaped(self) -> Shaped:
        return Shaped.of(self.columns.table)

    @property
    def statuses(self) -> dict[str, Floats]:
        return {key: values for key, values in self.numbers.items() if key not in ("weight", "count")}

    @property
    def kept(self) -> Bools:
        """The rows whose weight reaches the design."""
        return self.fates >= Fate.NON_INTERVIEW

    @property
    def answered(self) -> Bools:
        """The rows that should have covariates."""
        return self.fates > Fate.NON_INTERVIEW

    def mark(self, rows: Bools, fate: Fate) -> None:
        """A row keeps the earliest of the fates that apply to it."""
        self.fates[rows & (self.fates > fate)] = fate

    def blank(self, name: str) -> Bools:
        return np.asarray(pd.isna(self.variables[name]))

    def erase(self, name: str, rows: Bools) -> None:
        if rows.any():
            self.variables[name] = erased(self.variables[name], rows)

    @contextmanager
    def offering(self, remedy: str, *codes: str) -> Iterator[None]:
        """Give this remedy to the faults of these codes that are found meanwhile."""
        problems, before = self.columns.problems, len(self.columns.problems)
        yield
        problems[before:] = [replace(one, remedy=remedy) if one.code in codes else one for one in problems[before:]]


def erased(values: Values, rows: Bools) -> Values:
    if isinstance(values, pd.Categorical):
        return pd.Categorical.from_codes(np.where(rows, -1, values.codes), dtype=values.dtype)
    return np.where(rows, np.nan, values)


def setting(key: str, *values: str) -> str:
    """How a remedy names a setting."""
    choices = " or ".join(f'"{value}"' for value in values)
    return f"set 'practice.{key}' to {choices}" if values else f"set 'practice.{key}'"
