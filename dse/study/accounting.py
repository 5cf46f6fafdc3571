"""What became of each row. Every row of a file has exactly one fate."""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from dse.arrays import Floats, Ints


class Fate(IntEnum):
    """In the order in which they are decided. Those before `NON_INTERVIEW` take no part in any estimate."""

    OUT_OF_SCOPE = auto()
    INVALID_WEIGHT = auto()
    EMPTY = auto()
    UNUSED_MOVER = auto()
    DROPPED_UNRESOLVED = auto()
    DROPPED_INCOMPLETE = auto()
    NON_INTERVIEW = auto()
    NEITHER_LIST = auto()
    INCOMPLETE = auto()
    IN_MOVER = auto()
    UNRESOLVED = auto()
    UNADJUSTED = auto()
    USED = auto()


FATE_TITLES = {
    Fate.OUT_OF_SCOPE: "Not used: out of scope",
    Fate.INVALID_WEIGHT: "Dropped: blank or negative weight",
    Fate.EMPTY: "Not used: weight or count of zero",
    Fate.UNUSED_MOVER: "Not used: mover outside the procedure",
    Fate.DROPPED_UNRESOLVED: "Dropped: unresolved status",
    Fate.DROPPED_INCOMPLETE: "Dropped: missing covariate",
    Fate.NON_INTERVIEW: "Non-interview: weight passed to interviews",
    Fate.NEITHER_LIST: "Not used: on neither list",
    Fate.INCOMPLETE: "Used: missing covariate imputed",
    Fate.IN_MOVER: "Used: in-mover, for the number of movers",
    Fate.UNRESOLVED: "Used: unresolved status imputed",
    Fate.UNADJUSTED: "Used as counted: not covered by the survey",
    Fate.USED: "Used as read",
}


@dataclass(frozen=True)
class RowCount:
    role: str
    fate: Fate
    rows: int
    persons: float
    weighted_persons: float  # by the file's own weights


def count_rows(role: str, fates: np.ndarray, count: Floats, weight: Floats, repeats: Ints | None) -> list[RowCount]:
    """`repeats` is how many rows of the file each stands for, where identical ones were merged."""
    rows, persons, weighted = (np.bincount(fates, amount, max(Fate) + 1) for amount in (repeats, count, count * weight))
    return [RowCount(role, fate, int(rows[fate]), persons[fate], weighted[fate]) for fate in Fate if rows[fate]]
