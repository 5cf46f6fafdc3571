"""Merging the thin categories of a cross-classification, for benchmarks and for the dwellings' post-strata."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints
from dse.study.cells import Cells

_OTHER_CATEGORY = 1e6


@dataclass(frozen=True, eq=False)
class Merged:
    cells: Cells  # the categories as specified
    group: Ints  # the one that each belongs to after merging, numbered in the order of the categories
    log: list[tuple[int, int, str, float]]  # the category, its partner, the reason and its sample

    def __len__(self) -> int:
        return int(self.group.max()) + 1

    def of(self, cells: Cells) -> Ints:
        return np.append(self.group, -1)[self.cells.locate(cells)]

    def labels(self) -> list[str]:
        """Each group in words, by its first category."""
        _, first, sizes = np.unique(self.group, return_index=True, return_counts=True)
        names = self.cells.take(first).labels()
        return [name + f" (and {size - 1} more)" * bool(size > 1) for name, size in zip(names, sizes, strict=True)]

    def merges(self) -> pd.DataFrame:
        names = self.cells.labels() if self.log else []
        rows = [(names[small], names[partner], reason, sample) for small, partner, reason, sample in self.log]
        return pd.DataFrame(rows, columns=["category", "merged_with", "reason", "sample"])


def label_free_order(cells: Cells) -> Ints:
    """Each row's place in an order that ignores spelling."""
    ranks = [cells.variables[name].rank[codes] for name, codes in cells.codes.items()]
    return np.argsort(np.lexsort([np.zeros(len(cells)), *ranks]))


def merge_thin(cells: Cells, supplies: Mapping[str, Floats], fewest: float) -> Merged:
    """Merge, smallest first, until each category has `fewest` of every supply, and more than none.

    A supply is keyed by the reason to give where it is nil. The partner is the nearest band, or else differs in
    the last variables alone; among equals it is the smallest.
    """
    reasons, held = list(supplies), np.round(list(supplies.values()), 6)
    tie_break, log = label_free_order(cells), []
    group, alive = np.arange(len(cells)), np.ones(len(cells), dtype=bool)
    size, own_size = held.min(axis=0), held.min(axis=0)
    while alive.sum() > 1:
        failing = np.flatnonzero(alive & ((size < fewest) | (size == 0)))
        if not len(failing):
            break
        smallest = failing[size[failing] == size[failing].min()]
        small = int(smallest[np.argmin(tie_break[smallest])])
        members = np.flatnonzero(group == small)
        distance = np.min([_distance(cells, member) for member in members], axis=0)
        distance[members] = np.inf
        nearest = np.flatnonzero(distance == distance.min())
        # A partner with some sample ends the matter, where an empty one would start a chain.
        partners = size[group[nearest]]
        partner = int(nearest[np.lexsort((tie_break[nearest], -own_size[nearest], partners, partners == 0))[0]])
        reason = reasons[int(held[:, small].argmin())] if size[small] == 0 else "small sample"
        log.append((small, partner, reason, float(size[small])))
        target = group[partner]
        held[:, target] = np.round(held[:, target] + held[:, small], 6)
        group[members], alive[small], size[target] = target, False, held[:, target].min()
    return Merged(cells, pd.factorize(group)[0].astype(np.int64), log)


def present(amounts: Floats) -> Floats:
    """A supply of which any amount is enough, such as a census count."""
    return np.where(amounts > 0, np.inf, 0.0)


def _distance(cells: Cells, row: int | np.integer) -> Floats:
    total = np.zeros(len(cells))
    for place, (name, codes) in enumerate(reversed(list(cells.codes.items()))):
        steps = np.abs(codes - codes[row])
        total += steps if cells.variables[name].continuous else _OTHER_CATEGORY * 2.0**place * (steps > 0)
    return total
