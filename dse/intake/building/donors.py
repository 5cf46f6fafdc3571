"""For each cell that lacks something, the cells like it that have it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dse.arrays import Bools, Floats, Ints, Sparse, group_rows, indicators, sum_by
from dse.spec.table_sections import Covariates
from dse.study.cells import Cells

BLANK = -1


@dataclass(frozen=True, eq=False)
class Donors:
    lacking: Sparse  # cells by classes: each lacking cell is in one
    giving: Sparse  # cells by classes: a donor can serve several
    widened: Bools  # the lacking cells whose own class had too few donors


def find_donors(keys: Sequence[Ints], lacking: Bools, giving: Bools, persons: Floats, fewest: float = 0.0) -> Donors:
    """A class agrees with its lacking cells in every key that they have.

    Where it has no donor, or under `fewest` persons, keys are given up from the last one back.
    """
    size = len(lacking)
    needy, donors = np.flatnonzero(lacking), np.flatnonzero(giving)
    class_of = np.full(size, -1)
    widened = np.zeros(size, dtype=bool)
    members = [sparse.csr_array((size, 0))]
    classes = 0
    # Cells with the same blanks agree with their donors in the same keys, so they are served together.
    pattern, examples = group_rows([key[needy] == BLANK for key in keys], len(needy))
    for place, example in enumerate(needy[examples]):
        known = [key for key in keys if key[example] != BLANK]
        waiting = needy[pattern == place]
        while len(waiting):
            own, theirs, opened = _open_classes(known, waiting, donors, persons, fewest)
            of_donor = np.full(size, -1)
            of_donor[donors] = theirs
            members.append(indicators(of_donor, opened))
            served = own >= 0
            class_of[waiting[served]] = classes + own[served]
            classes += opened
            waiting = waiting[~served]
            widened[waiting] = True
            known = known[:-1]
    return Donors(indicators(class_of, classes), sparse.hstack(members, format="csr"), widened)


def _open_classes(
    keys: Sequence[Ints], waiting: Ints, donors: Ints, persons: Floats, fewest: float
) -> tuple[Ints, Ints, int]:
    """The class of each waiting cell and of each donor, or -1; and how many classes there are.

    One opens for each combination of `keys` that is waited for and has donors enough. With no key left, all are served.
    """
    rows = np.concatenate([waiting, donors])
    group, examples = group_rows([key[rows] for key in keys], len(rows))
    own, theirs = group[: len(waiting)], group[len(waiting) :]
    supply = sum_by(theirs, persons[donors], len(examples))
    enough = (supply > 0) & (supply >= fewest)
    opened = np.unique(own[enough[own]] if keys else own)
    number = np.full(len(examples), -1)
    number[opened] = np.arange(len(opened))
    return number[own], number[theirs], len(opened)


def incomplete(cells: Cells) -> Bools:
    lacking = np.zeros(len(cells), dtype=bool)
    for codes in cells.codes.values():
        lacking |= codes == BLANK
    return lacking


def imputation_keys(covariates: Covariates, cells: Cells) -> list[Ints]:
    """Every variable, with the areas first so that they are the last to be given up."""
    names = dict.fromkeys(covariates.areas + covariates.categorical + covariates.e_only + covariates.continuous)
    return [cells.codes[name] for name in names if name in cells.codes]
