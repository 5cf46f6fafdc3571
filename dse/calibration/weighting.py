"""PREG for each kind of study: which steps run, and on what."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Floats, Ints, group_rows, scatter, sum_by
from dse.calibration.benchmarks import Benchmarks
from dse.calibration.step import Calibration, Step
from dse.linear_algebra import independent_columns
from dse.problems import listing, refuse
from dse.study.cells import Cells, stack
from dse.study.domains import Cuts
from dse.study.study import Sample, Side, Study
from dse.survey.variance import Statistic

_REMEDY = "Use fewer or broader benchmarks in 'preg.benchmarks'."


@dataclass(frozen=True, eq=False)
class Item:
    """Weighted totals of `amount` within groups of a sample's rows, under the final weights of `side`."""

    side: Side
    sample: Sample
    group: Ints
    size: int
    amount: Floats | float = 1.0


class Weighting:
    """The E sample is calibrated to the census; its correct enumerations are then the P sample's benchmarks."""

    def __init__(self, study: Study, terms: Sequence[Sequence[str]], cuts: Cuts) -> None:
        self.study, self._cuts = study, cuts
        self._names = list(dict.fromkeys(name for term in terms for name in term))
        self.e = None if study.surveyed else study.e
        surveyed = study.surveyed or study.p
        tables = [study.frame, surveyed.cells, study.as_counted, self.e.cells if self.e else None]
        self.cells = stack([self._banded(cells) for cells in tables if cells is not None]).distinct()[0]
        self._located: dict[Cells, Ints] = {}
        benchmarks = Benchmarks(terms, [self.cells])
        full = benchmarks.matrix(self.cells)
        kept = independent_columns(full)[0]
        self.matrix = full[:, kept]
        self._steps: dict[Side, Step] = {
            "p": self._step(surveyed, study.as_counted or surveyed.cells, surveyed.outcome)
        }
        if self.e and study.census:
            self._steps["e"] = self._step(self.e, self.e.cells, 1.0)
        if self.e:
            self._correct = self.e.tally(self.cell_of(self.e.cells), len(self.cells), self.e.outcome)
        self._census = sum_by(self.cell_of(study.frame), study.frame_counts, len(self.cells))
        for side, sample in (("p", surveyed), ("e", self.e)):
            if sample:
                found = sum_by(self.cell_of(sample.cells), sample.weights * sample.outcome, len(self.cells))
                empty = benchmarks.labels[full.T @ found == 0]
                if len(empty):
                    lacking = "matched person" if side == "p" else "correct enumeration"
                    raise refuse("empty-benchmark", f"The benchmark {listing(empty)} has no {lacking}.", _REMEDY)

    def _banded(self, cells: Cells) -> Cells:
        return cells.select(self._names, self._cuts)

    def cell_of(self, cells: Cells) -> Ints:
        if cells not in self._located:
            self._located[cells] = self.cells.locate(self._banded(cells))
        return self._located[cells]

    def _step(self, sample: Sample, as_counted: Cells, times: Floats | float) -> Step:
        surveyed, counted = self.cell_of(sample.cells), self.cell_of(as_counted)
        pair, example = group_rows([surveyed, counted], len(surveyed))
        counts = sample.tally(pair, len(example), times)
        return Step(self.matrix, self.matrix[counted[example]], surveyed[example], counts)

    def _solve(self, cell_weights: Floats) -> dict[Side, Calibration]:
        solved: dict[Side, Calibration] = {}
        totals = self._census
        try:
            if "e" in self._steps:
                solved["e"] = self._steps["e"].solve(cell_weights, self.matrix.T @ totals)
            if self.e:
                totals = self._correct.total(cell_weights) * self._adjustment(solved, "e")
            solved["p"] = self._steps["p"].solve(cell_weights, self.matrix.T @ totals)
        except np.linalg.LinAlgError:
            message = "The sample, or a jackknife replicate of it, is too thin to reproduce these benchmarks."
            raise refuse("thin-benchmarks", message, _REMEDY) from None
        return solved

    def _adjustment(self, solved: dict[Side, Calibration], side: Side) -> Floats:
        return solved[side].adjustment if side in solved else np.ones(len(self.cells))

    @cached_property
    def solved(self) -> dict[Side, Calibration]:
        return self._solve(self.study.design.weights)

    def totals(self, items: Sequence[Item]) -> Statistic:
        """The items' totals, end to end."""
        starts = np.cumsum([0, *(item.size for item in items)])
        size, design = int(starts[-1]), self.study.design
        groups = [np.where(item.group < 0, -1, item.group + start) for item, start in zip(items, starts, strict=False)]
        cells = [self.cell_of(item.sample.cells) for item in items]
        parts = list(zip(items, groups, cells, strict=True))

        def under(cell_weights: Floats, solved: dict[Side, Calibration]) -> Floats:
            amounts = (
                sum_by(
                    group,
                    item.sample.under(cell_weights) * item.amount * self._adjustment(solved, item.side)[cell],
                    size,
                )
                for item, group, cell in parts
            )
            return sum(amounts, np.zeros(size))

        def scores(wanted: Ints) -> Floats:
            column = np.full(size + 1, -1)
            column[wanted] = np.arange(len(wanted))
            shape = (len(self.cells), len(wanted))
            by_adjustment = {"p": np.zeros(shape), "e": np.zeros(shape)}
            total = np.zeros((len(design.copies), len(wanted)))
            for item, group, cell in parts:
                adjusted = item.amount * self._adjustment(self.solved, item.side)[cell]
                total += item.sample.tally(column[group], len(wanted), adjusted).scores(np.eye(len(wanted)))
                by_adjustment[item.side] += scatter(cell, column[group], item.sample.weights * item.amount, shape)
            through_p, gamma = self.solved["p"].pull_back(by_adjustment["p"])
            total += through_p
            if self.e:
                by_correct = self.matrix @ gamma
                total += self._correct.scores(by_correct * self._adjustment(self.solved, "e")[:, None])
                if "e" in self.solved:
                    total += self.solved["e"].pull_back(by_adjustment["e"] + by_correct * self._correct.value[:, None])[
                        0
                    ]
            return total

        return Statistic(under(design.weights, self.solved), lambda w: under(w, self._solve(w)), scores)
