"""Merging the thin categories of a cross-classification: post-strata, benchmarks and the dwellings' classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints
from dse.study.cells import Cells

SMALL_SAMPLE = "small sample"
# Distances that differ by less are equal but for rounding.
_TIE = 1e-8
# Further than any number of bands.
_OTHER_CATEGORY = 1e6
# Fractions of persons that add up to a whole one must count as a whole one.
_DECIMALS = 6


class Merge(NamedTuple):
    category: int
    partner: int
    reason: str
    sample: float
    members: int  # the category and those already merged with it


@dataclass(frozen=True, eq=False)
class Merged:
    cells: Cells  # the categories as specified
    group: Ints  # the one that each belongs to after merging, numbered in the order of the categories
    log: list[Merge]

    def __len__(self) -> int:
        return int(self.group.max()) + 1

    def of(self, cells: Cells) -> Ints:
        """Each row's group, or -1 for a row in none of the categories."""
        place = self.cells.locate(cells)
        return np.where(place < 0, -1, self.group[place])

    def labels(self) -> list[str]:
        """Each group in words, by its first category."""
        _, first, sizes = np.unique(self.group, return_index=True, return_counts=True)
        names = self.cells.take(first).labels()
        return [name if size == 1 else f"{name} (and {size - 1} more)" for name, size in zip(names, sizes, strict=True)]

    def merges(self) -> pd.DataFrame:
        names = self.cells.labels() if self.log else []
        rows = [(names[merge.category], names[merge.partner], merge.reason, merge.sample) for merge in self.log]
        return pd.DataFrame(rows, columns=["category", "merged_with", "reason", "sample"])


class Partners(Protocol):
    """How a thin category's partner is chosen. Stored studies' numbers rest on every detail of one."""

    def distance(self, cells: Cells, row: int) -> Floats:
        """From that row of `cells` to each category."""

    def preferences(self, group_sizes: Floats, own_sizes: Floats) -> Sequence[np.ndarray]:
        """Keys that choose among the nearest categories: the first key decides first, and least is best."""

    def rounded(self, sizes: Floats) -> Floats:
        """The sizes as they are to be compared."""


@dataclass(frozen=True, eq=False)
class ByPosition:
    """The nearest band, or else a category that differs in the last variables alone."""

    categories: Cells

    def distance(self, cells: Cells, row: int) -> Floats:
        total = np.zeros(len(self.categories))
        for place, (name, codes) in enumerate(reversed(list(self.categories.codes.items()))):
            steps = np.abs(codes - cells.codes[name][row])
            if self.categories.variables[name].continuous:
                total += steps
            else:
                # Doubling makes a difference in one variable outweigh those in all that come after it.
                total += np.where(steps > 0, _OTHER_CATEGORY * 2.0**place, 0)
        return total

    def preferences(self, group_sizes: Floats, own_sizes: Floats) -> Sequence[np.ndarray]:
        # A partner with some sample ends the matter, where an empty one would start a chain.
        return group_sizes == 0, group_sizes, -own_sizes

    def rounded(self, sizes: Floats) -> Floats:
        return np.round(sizes, _DECIMALS)


def label_free_order(cells: Cells) -> Ints:
    """Each row's place in an order that ignores spelling."""
    ranks = [cells.variables[name].rank[codes] for name, codes in cells.codes.items()]
    # The zeros are a key for cells that have no variables.
    return np.argsort(np.lexsort([np.zeros(len(cells)), *ranks]))


def present(amounts: Floats) -> Floats:
    """A supply of which any amount is enough, such as a census count."""
    return np.where(amounts > 0, np.inf, 0.0)


def merge_thin(
    cells: Cells,
    supplies: Mapping[str, Floats],
    fewest: float,
    partners: Partners | None = None,
    essentials: Mapping[str, Floats] | None = None,
) -> Merged:
    """Merge, smallest first, until each category has `fewest` of every supply, and some of every essential.

    A category's size is its least supply. Essentials do not count towards it. Each is keyed by the reason to give
    where there is none of it.
    """
    partners = partners or ByPosition(cells)
    essentials = essentials or {}
    reasons = [*supplies, *essentials]
    held = partners.rounded(np.array([*supplies.values(), *essentials.values()], dtype=np.float64))
    own_size = held[: len(supplies)].min(axis=0)
    tie_break = label_free_order(cells)
    # A group goes by the number of one of its categories, whose column of `held` has the group's totals.
    group = np.arange(len(cells))
    is_group = np.ones(len(cells), dtype=bool)
    log = []
    while is_group.sum() > 1:
        size = held[: len(supplies)].min(axis=0)
        failing = np.flatnonzero(is_group & ((size < fewest) | (held == 0).any(axis=0)))
        if not len(failing):
            break
        smallest = failing[size[failing] == size[failing].min()]
        thin = int(smallest[np.argmin(tie_break[smallest])])
        members = np.flatnonzero(group == thin)
        nearest = _nearest(partners, cells, members)
        keys = [*partners.preferences(size[group[nearest]], own_size[nearest]), tie_break[nearest]]
        partner = int(nearest[np.lexsort(keys[::-1])[0]])
        lacking = np.flatnonzero(held[:, thin] == 0)
        reason = reasons[lacking[0]] if len(lacking) else SMALL_SAMPLE
        log.append(Merge(thin, partner, reason, float(size[thin]), len(members)))
        target = group[partner]
        held[:, target] = partners.rounded(held[:, target] + held[:, thin])
        group[members] = target
        is_group[thin] = False
    return Merged(cells, pd.factorize(group)[0].astype(np.int64), log)


def _nearest(partners: Partners, cells: Cells, members: Ints) -> Ints:
    """The categories outside a group that are nearest to any of its members."""
    distance = np.min([partners.distance(cells, member) for member in members], axis=0)
    distance[members] = np.inf
    return np.flatnonzero(distance <= distance.min() + _TIE)
