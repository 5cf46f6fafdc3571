"""For each cell that lacks something, the cells like it that have it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dse.arrays import Bools, Floats, Ints, Sparse, group_rows, indicators, sum_by
from dse.spec.table_sections import Covariates
from dse.study.cells import Cells

WIDENED = "No complete row agrees with this one in all that is known, so it is shared among less similar rows."


@dataclass(frozen=True, eq=False)
class Donors:
    lacking: Sparse  # cells by classes: each lacking cell is in one
    giving: Sparse  # cells by classes: a donor can serve several
    widened: Bools  # the lacking cells whose own class had too few donors


def find_donors(keys: Sequence[Ints], lacking: Bools, giving: Bools, persons: Floats, fewest: float = 0.0) -> Donors:
    """A class agrees with its lacking cells in every key that they have (-1 is blank).

    Where it has no donor, or under `fewest` persons, keys are given up from the last one back.
    """
    size = len(lacking)
    of_lacking, widened = np.full(size, -1), np.zeros(size, dtype=bool)
    donors, blocks = np.flatnonzero(giving), [sparse.csr_array((size, 0))]
    needy, classes = np.flatnonzero(lacking), 0
    pattern, examples = group_rows([key[needy] < 0 for key in keys], len(needy))
    for place, example in enumerate(needy[examples]):
        known, waiting = [key for key in keys if key[example] >= 0], needy[pattern == place]
        for depth in range(len(known), -1, -1):
            rows = np.concatenate([waiting, donors])
            group, found = group_rows([key[rows] for key in known[:depth]], len(rows))
            own, theirs = group[: len(waiting)], group[len(waiting) :]
            supply = sum_by(theirs, persons[donors], len(found))
            served = ((supply > 0) & (supply >= fewest))[own] | (depth == 0)
            opened = np.unique(own[served])
            number = np.full(len(found), -1)
            number[opened] = np.arange(len(opened))
            of_donor = np.full(size, -1)
            of_donor[donors] = number[theirs]
            blocks.append(indicators(of_donor, len(opened)))
            of_lacking[waiting[served]] = classes + number[own[served]]
            classes, waiting = classes + len(opened), waiting[~served]
            widened[waiting] = True
            if not len(waiting):
                break
    return Donors(indicators(of_lacking, classes), sparse.hstack(blocks, format="csr"), widened)


def incomplete(cells: Cells) -> Bools:
    return np.any([np.zeros(len(cells), dtype=bool), *(codes < 0 for codes in cells.codes.values())], axis=0)


def imputation_keys(covariates: Covariates, cells: Cells) -> list[Ints]:
    """Every variable, with the areas first so that they are the last to be given up."""
    names = dict.fromkeys(covariates.areas + covariates.categorical + covariates.e_only + covariates.continuous)
    return [cells.codes[name] for name in names if name in cells.codes]
