"""A table as it was read, before any column has a meaning."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from dse.problems import Problem


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` has text column names, and is indexed by the row numbers that a user sees in the file."""

    name: str
    frame: pd.DataFrame
    checksum: str | None = None
    notes: tuple[Problem, ...] = ()
    # Rows of the file that are not data, such as titles and totals: how many, by reason.
    skipped: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str) -> "Table":
        return cls(name, frame.rename(columns=str).set_axis(pd.RangeIndex(1, len(frame) + 1)))
