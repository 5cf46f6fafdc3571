"""The weighting of each kind of study: which steps run, on what, and how variance passes through them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, scatter, sum_by
from dse.calibration.benchmarks import Benchmarks
from dse.calibration.equations import Unsolvable
from dse.calibration.failures import refusal
from dse.calibration.recipe import Recipe
from dse.calibration.step import Calibration, Step, UnitSums
from dse.calibration.units import Counted, WeightingUnits
from dse.problems import InputError
from dse.study.cells import Cells, stack
from dse.study.sample import Sample
from dse.study.study import Side, Study
from dse.survey.variance import Statistic

Solved: TypeAlias = dict[Side, list[Calibration]]
# How often a failing replicate is moved halfway back to the full sample before it is given up.
_HALVINGS = 12


@dataclass(frozen=True, eq=False)
class Item:
    """Weighted totals of `amount` within groups of a sample's rows, under the final weights of `side`."""

    side: Side
    sample: Sample
    group: Ints
    size: int
    amount: Floats | float = 1.0


class Weighting:
    """An E sample is calibrated to the census, and its correct enumerations are then the P sample's benchmarks.

    Without one the benchmarks are the census's own counts: of private dwellings and then of all, in two steps.
    """

    def __init__(self, study: Study, recipe: Recipe) -> None:
        self.study = study
        self.recipe = recipe
        self.e = None if study.kind.knows_times_counted else study.e
        self.surveyed = surveyed = study.kind.surveyed
        # The categories in which the counts are taken to be.
        self.held = surveyed.cells if recipe.estimator == "dspy" else study.kind.as_counted
        tables = list(dict.fromkeys([study.frame, surveyed.cells, self.held, *([self.e.cells] if self.e else [])]))
        self.cells, cell = stack([self._banded(cells) for cells in tables]).distinct()
        self._located = dict(zip(tables, np.split(cell, np.cumsum([len(one) for one in tables[:-1]])), strict=True))

        titles, counted, self._census = self._stages()
        own = self.cell_of(self.held if recipe.estimator == "dsp" else surveyed.cells)
        self.units = WeightingUnits(recipe, surveyed, own, self.cell_of(self.held), counted, study.kind.circumstances)
        self.steps = [
            self.units.step(title, self._benchmarks(key, one, census), one)
            for title, key, one, census in zip(titles, recipe.steps, counted, self._census, strict=True)
        ]
        self._e_step = None
        if self.e:
            cell = self.cell_of(self.e.cells)
            benchmarks = self.steps[0].benchmarks
            self._correct = self.e.tally(cell, len(self.cells), self.e.outcome)
            if study.census:
                records = UnitSums.of(self.e, cell, cell, 1.0, (len(self.cells),) * 2)
                self._e_step = Step("E sample", benchmarks, benchmarks.matrix, records)

    def _banded(self, cells: Cells) -> Cells:
        return cells.select(self.recipe.names, self.recipe.cuts)

    def cell_of(self, cells: Cells) -> Ints:
        if cells not in self._located:
            self._located[cells] = self.cells.locate(self._banded(cells))
        return self._located[cells]

    def _by_cell(self, cells: Cells, amounts: Floats) -> Floats:
        return sum_by(self.cell_of(cells), amounts, len(self.cells))

    def _stages(self) -> tuple[list[str], list[Counted], list[Floats]]:
        """For each step: its title, what it takes of the survey, and the census by cell."""
        study = self.study
        times = self.surveyed.outcome
        everyone = np.ones(len(times))
        census = self._by_cell(study.frame, study.frame_counts)
        if len(self.recipe.steps) == 1:
            return ["P sample"], [Counted(times, everyone)], [census]
        assert study.census and study.kind.circumstances
        private = Counted(np.maximum(times - study.kind.circumstances.non_private, 0), everyone)
        # The non-contact sector has no non-private dwellings, so the second step leaves it alone.
        all_dwellings = Counted(times, 1 - study.kind.circumstances.non_contact)
        private_census = self._by_cell(study.frame, np.maximum(study.frame_counts - study.census.non_private, 0))
        return ["Private dwellings", "All dwellings"], [private, all_dwellings], [private_census, census]

    def _benchmarks(self, key: str, counted: Counted, census: Floats) -> Benchmarks:
        units = self.units
        size = len(self.cells)
        found = self.surveyed.persons * np.minimum(counted.times, 1)
        samples = {
            "no sample": sum_by(units.own, self.surveyed.persons, size),
            "no match": sum_by(units.own, found * units.in_y(counted), size),
            "no one counted in it": sum_by(units.held, found * counted.adjusted, size),
        }
        if self.e:
            samples["no correct enumeration"] = self._by_cell(self.e.cells, self.e.persons * self.e.outcome)
        return Benchmarks(key, self.recipe.steps[key], self.cells, samples, census, self.recipe.min_sample)

    @cached_property
    def merges(self) -> pd.DataFrame:
        parts = {step.title: step.benchmarks.merges() for step in self.steps}
        merges = pd.concat(parts, names=["step"]).reset_index("step").reset_index(drop=True)
        return merges if len(parts) > 1 else merges.drop(columns="step")

    def _solve(self, cell_weights: Floats) -> Solved:
        solved: Solved = {"p": [], "e": []}

        def run(side: Side, step: Step, census: Floats) -> None:
            previous = solved[side][-1].adjustment if solved[side] else None
            try:
                solved[side].append(step.solve(cell_weights, census, previous))
            except Unsolvable as failure:
                explain = partial(refusal, self.study, step, census, failure, one_of_two=len(self.steps) > 1)
                raise _Failed(explain) from None

        if self._e_step:
            run("e", self._e_step, self._census[0])
        for step, census in zip(self.steps, self._census, strict=True):
            run("p", step, self._correct.total(cell_weights) * self._adjustments(solved, "e") if self.e else census)
        return solved

    @cached_property
    def solved(self) -> Solved:
        try:
            return self._solve(self.study.design.weights)
        except _Failed as failed:
            raise failed.explain() from None

    def _replicate(self, cell_weights: Floats, statistic: Callable[[Floats, Solved], Floats]) -> Floats:
        """Weights that empty a benchmark, or put the bounds out of reach, are moved part of the way back to the
        full sample's, and the change in the statistic is scaled up to match, as in Fay's method."""
        full = self.study.design.weights
        for share in 0.5 ** np.arange(_HALVINGS):
            weights = cell_weights if share == 1 else full + share * (cell_weights - full)
            try:
                value = statistic(weights, self._solve(weights))
            except _Failed as failed:
                last = failed
                continue
            return value if share == 1 else value + (1 / share - 1) * (value - statistic(full, self.solved))
        raise last.explain()

    def _adjustments(self, solved: Solved, side: Side) -> Floats:
        return solved[side][-1].adjustment if solved[side] else np.ones(len(self.cells))

    def unit_of(self, side: Side, sample: Sample) -> Ints:
        """The unit of each row. The E sample's units are its cells."""
        if side == "e":
            return self.cell_of(sample.cells)
        unit = np.full(len(self.study.design.weights), -1)
        unit[self.surveyed.source] = self.units.of_row
        return unit[sample.source]

    @property
    def adjustment(self) -> Floats:
        """Of each surveyed row, by all the steps together."""
        return self.solved["p"][-1].adjustment[self.units.of_row]

    def totals(self, items: Sequence[Item]) -> Statistic:
        """The items' totals, end to end."""
        starts = np.cumsum([0, *(item.size for item in items)])
        size = int(starts[-1])
        design = self.study.design
        parts = [
            (item, np.where(item.group < 0, -1, item.group + start), self.unit_of(item.side, item.sample))
            for item, start in zip(items, starts, strict=False)
        ]

        def under(cell_weights: Floats, solved: Solved) -> Floats:
            total = np.zeros(size)
            for item, group, unit in parts:
                weights = item.sample.under(cell_weights) * self._adjustments(solved, item.side)[unit]
                total += sum_by(group, weights * item.amount, size)
            return total

        def scores(wanted: Ints) -> Floats:
            column = np.full(size + 1, -1)  # the extra last entry answers for group -1
            column[wanted] = np.arange(len(wanted))
            slopes = {"p": np.zeros((self.units.size, len(wanted))), "e": np.zeros((len(self.cells), len(wanted)))}
            total = np.zeros((len(design.copies), len(wanted)))
            for item, group, unit in parts:
                adjusted = item.amount * self._adjustments(self.solved, item.side)[unit]
                total += item.sample.tally(column[group], len(wanted), adjusted).own_scores(np.arange(len(wanted)))
                shape = slopes[item.side].shape
                slopes[item.side] += scatter(unit, column[group], item.sample.weights * item.amount, shape)
            return total + self._through_steps(slopes["p"], slopes["e"])

        return Statistic(under(design.weights, self.solved), lambda weights: self._replicate(weights, under), scores)

    def _through_steps(self, by_p: Floats, by_e: Floats) -> Floats:
        """The part of each cluster's z that comes from its moving the adjustments, last step first (section 6.3)."""
        first, *later = self.solved["p"]
        total: Floats | float = 0.0
        for calibration in reversed(later):
            scores, gamma = calibration.pull_back(by_p)
            total = total + scores
            by_p = calibration.by_previous(by_p, gamma)
        scores, gamma = first.pull_back(by_p)
        if self.e:
            by_correct = first.step.benchmarks.matrix @ gamma
            scores += self._correct.scores(by_correct * self._adjustments(self.solved, "e")[:, None])
            for calibration in self.solved["e"]:
                scores += calibration.pull_back(by_e + by_correct * self._correct.value[:, None])[0]
        return total + scores


class _Failed(Exception):
    """A step has no solution. Finding out why takes time, and a replicate does not need to know."""

    def __init__(self, explain: Callable[[], InputError]) -> None:
        self.explain = explain
