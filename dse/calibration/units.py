"""The units that share an adjustment, and what each estimator lets that adjustment depend on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dse.arrays import Floats, Ints, Sparse, group_rows, scatter, sum_by
from dse.calibration.benchmarks import Benchmarks
from dse.calibration.recipe import Recipe
from dse.calibration.step import EmptyDwellings, Step, UnitSums
from dse.study.kinds import Circumstances
from dse.study.sample import Sample


@dataclass(frozen=True, eq=False)
class Counted:
    """What one step takes of each surveyed row."""

    times: Floats  # the counts that its benchmarks cover
    adjusted: Floats  # 0 for those whom it must leave alone


class WeightingUnits:
    """Dwellings, or else classes of persons who must get the same adjustment. Arrays are by the rows of `sample`.

    `own` is the cell of y, and `held` that of x.
    """

    def __init__(
        self,
        recipe: Recipe,
        sample: Sample,
        own: Ints,
        held: Ints,
        steps: Sequence[Counted],
        circumstances: Circumstances | None,
    ) -> None:
        self._recipe = recipe
        self.sample = sample
        self.own = own
        self.held = held
        by_counts = recipe.estimator in ("greg", "penalised-greg")
        self._empty = np.zeros(len(own), dtype=bool)
        if recipe.unit == "dwelling":
            assert circumstances and circumstances.dwelling is not None
            dwelling = circumstances.dwelling
            self._should = circumstances.should_count
            self._sizes = np.bincount(dwelling, sample.persons)[dwelling]
            if not by_counts:
                self._empty = np.bincount(dwelling, self._should)[dwelling] == 0
            self.of_row, example = group_rows([np.where(self._empty, -1, dwelling)], len(own))
            self._members = sample.persons
        else:
            keys: list[np.ndarray] = [own, *(step.adjusted > 0 for step in steps)]
            if by_counts:
                keys += [held, *(step.times for step in steps)]
            self.of_row, example = group_rows(keys, len(own))
            # A person's y does not depend on whether they should have been counted (section 4.8).
            self._should = np.ones(len(own))
            # One row speaks for each class, since a unit's y is that of one person.
            self._members = np.zeros(len(own))
            self._members[example] = 1
        self.size = len(example)

    def in_y(self, counted: Counted) -> Floats:
        """What each row adds to y."""
        return self._should * counted.adjusted

    def step(self, title: str, benchmarks: Benchmarks, counted: Counted) -> Step:
        shape = (self.size, benchmarks.matrix.shape[0])
        counts = UnitSums.of(self.sample, self.of_row, self.held, counted.times, shape)
        instruments = self._instruments(counted, shape) @ benchmarks.matrix
        empty = None
        if self._empty.any():
            weight = self.sample.tally(np.where(self._empty, 0, -1), 1, 1 / self._sizes)
            y = UnitSums.of(self.sample, self.of_row, self.own, self.in_y(counted), shape)
            empty = EmptyDwellings(int(self.of_row[self._empty][0]), weight, y)
        return Step(title, benchmarks, instruments, counts, self._recipe.bounds, empty)

    def _instruments(self, counted: Counted, shape: tuple[int, int]) -> Sparse:
        """Units by cells: x for GREG, x / c for penalised GREG, and y / c for PREG and the post-stratified two."""

        def summed(cell: Ints, amount: Floats, penalty: Floats | float) -> Sparse:
            return scatter(self.of_row, cell, self._members * amount * counted.adjusted / penalty, shape)

        def unit_total(amount: Floats) -> Floats:
            return sum_by(self.of_row, self._members * amount, self.size)[self.of_row]

        persons = unit_total(self._should)
        persons[persons == 0] = 1
        if self._recipe.estimator == "greg":
            return summed(self.held, counted.times, 1.0)
        if self._recipe.estimator == "penalised-greg":
            # The limit as delta goes to 0: a missed unit is adjusted like one that was counted as it should be.
            times = unit_total(counted.times)
            missed = times == 0
            as_counted = summed(self.held, counted.times, np.where(missed, 1, times))
            return as_counted + summed(self.own, np.where(missed, self._should, 0), persons)
        return summed(self.own, self._should, persons if self._recipe.penalty == "persons" else 1.0)
