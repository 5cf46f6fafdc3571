"""The cross-validation score with a whole cluster left out, since neighbours are missed together."""

import math

import numpy as np
from scipy import sparse

from dse.arrays import Floats, Ints, group_rows, runs, sum_by
from dse.problems import refuse
from dse.rates.bandwidth.cross_validation import rate_without
from dse.rates.bandwidth.persons import ScoredPersons
from dse.rates.kernel.kernels import Kernels
from dse.rates.kernel.smoother import Smoother
from dse.study.cells import Cells

MOST_PAIRS = 25_000_000


class LeaveClusterOut:
    """A unit is a cluster's persons in one cell. Pairs of units that differ in the same way share a kernel weight."""

    def __init__(self, persons: ScoredPersons) -> None:
        assert persons.cluster is not None
        self.persons = persons
        self._unit, example = group_rows([persons.cluster, persons.cell], len(persons.cell))
        self._cell = persons.cell[example]
        self._shares = [sum_by(self._unit, persons.share * persons.outcome**power, len(example)) for power in range(3)]
        row_starts, other = _pairs_within(persons.cluster[example])
        kind, pair = _kinds_of_pair(persons.cells.take(self._cell), np.diff(row_starts), other)
        self._kinds = len(pair)
        # The two cells of one pair of each kind.
        self._targets = persons.cells.take(self._cell[np.searchsorted(row_starts, pair, side="right") - 1])
        self._sources = persons.cells.take(self._cell[other[pair]])
        # Units by kinds: the weight, and the weighted outcome, of the cluster's units that differ from it in that way.
        structure = (kind.astype(np.int32), row_starts.astype(np.int32))
        self._within = [
            sparse.csr_array((persons.size * share[other], *structure), shape=(len(example), len(pair)))
            for share in self._shares[:2]
        ]

    def _factors(self, kernels: Kernels, derivative: str | None = None) -> Floats:
        targets, sources = self._targets.codes, self._sources.codes
        factors = (
            kernels[name].between(targets[name], sources[name], derivative=name == derivative) for name in targets
        )
        return math.prod(factors, start=np.ones(self._kinds))

    def _left_out(self, kernels: Kernels, smoothed: Floats) -> tuple[Floats, Floats]:
        weights = self._factors(kernels)
        own_weight, own_success = (within @ weights for within in self._within)
        return rate_without(
            smoothed[self._cell, 0], smoothed[self._cell, 1], own_weight, own_success, self.persons.mean
        )

    def errors(self, kernels: Kernels) -> Floats:
        rate = self._left_out(kernels, Smoother(self.persons.layout, kernels)(self.persons.sums))[0]
        return self.persons.outcome - rate[self._unit]

    def score(self, kernels: Kernels) -> float:
        return float(self.persons.share @ self.errors(kernels) ** 2)

    def score_and_gradient(self, kernels: Kernels) -> tuple[float, dict[str, float]]:
        smoothed, gradient = Smoother(self.persons.layout, kernels).with_gradient(self.persons.sums)
        rate, others = self._left_out(kernels, smoothed)
        weight, success, squares = self._shares
        by_success = 2 * (rate * weight - success) / others
        by_sums = (-by_success * rate, by_success)
        slopes = gradient(np.column_stack([sum_by(self._cell, by_sum, len(smoothed)) for by_sum in by_sums]))
        by_kind = sum(within.T @ by_sum for within, by_sum in zip(self._within, by_sums, strict=True))
        score = float(np.sum(squares - 2 * rate * success + rate**2 * weight))
        return score, {name: slope - float(by_kind @ self._factors(kernels, name)) for name, slope in slopes.items()}


def _pairs_within(cluster: Ints) -> tuple[Ints, np.ndarray]:
    """For units sorted by cluster: where each one's pairs start, and the other unit of every pair."""
    sizes = np.bincount(cluster)
    partners = sizes[cluster]
    if partners.sum() > MOST_PAIRS:
        message = f"The clusters hold {partners.sum():,} pairs of cells, and the limit is {MOST_PAIRS:,}."
        raise refuse("too-many-pairs", message, "Leave out persons instead of clusters.")
    first_in_cluster = (np.cumsum(sizes) - sizes)[cluster]
    return np.append(0, np.cumsum(partners)), runs(first_in_cluster, partners).astype(np.int32)


def _kinds_of_pair(units: Cells, partners: Ints, other: np.ndarray) -> tuple[Ints, Ints]:
    """Pairs are of a kind if they differ alike in every covariate. Returns each one's kind, and a pair of each kind."""
    kind = np.zeros(len(other), dtype=np.int64)
    example = np.zeros(1, dtype=np.int64)
    for name, codes in units.codes.items():
        continuous = units.variables[name].continuous
        values = units.values(name) if continuous else codes
        gap = np.abs(np.repeat(values, partners) - values[other])
        kind, example = group_rows([kind, gap if continuous else gap > 0], len(other))
    return kind, example
