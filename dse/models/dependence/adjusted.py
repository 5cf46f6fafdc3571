"""A fitted study's figures, adjusted to outside totals or sex ratios, with standard errors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, indicators
from dse.coverage.fit import Fit
from dse.coverage.model import Totals
from dse.coverage.undercount import coverage_of
from dse.models.dependence import formulas
from dse.models.dependence.elementwise import elementwise
from dse.models.dependence.fit import group_table, no_solution, total_warnings
from dse.models.dependence.merging import Merges, merge_areas, merge_warning
from dse.models.dependence.outside import Outside, SexRatios
from dse.models.dependence.study_cells import StudyCells, spread, summed, two_by_two
from dse.models.dependence.study_totals import read_study_totals
from dse.models.dependence.unseen import unseen_variance, with_unseen_variance
from dse.models.tables import Data
from dse.problems import Problem, emit_warnings, refuse, suggestion
from dse.study.domains import By, Cuts, Domains, domains_of
from dse.survey.estimates import Estimate, Operand, Replicated, value_of

STUDY_ESTIMATORS = ("odds", "hybrid", "greenfield", "modified")


def adjusted_table(
    fit: Fit,
    totals: Data,
    by: By = None,
    *,
    cuts: Cuts | None = None,
    estimator: str = "odds",
    survey_coverage: float | None = None,
) -> pd.DataFrame:
    """`fit.table(by)`, adjusted for correlation bias. The SEs are of the fit's kind, and take the totals as exact.

    `totals` has columns named like the study's covariates, and `total`; or sex ratios, as `men` and `women` (the two
    levels) and `men_per_100_women`, which give Bell's adjustment whatever the `estimator`.
    """
    adjustment = adjust(fit, totals, by, cuts=cuts, estimator=estimator, survey_coverage=survey_coverage)
    emit_warnings(adjustment.warnings)
    return adjustment.table.copy()


def adjust(
    fit: Fit,
    totals: Data,
    by: By = None,
    *,
    cuts: Cuts | None = None,
    estimator: str = "odds",
    survey_coverage: float | None = None,
) -> "Adjustment":
    """What lies behind `adjusted_table`."""
    if estimator not in STUDY_ESTIMATORS:
        raise refuse("bad-setting", f"Unknown estimator '{estimator}'.", suggestion(estimator, STUDY_ESTIMATORS))
    given = read_study_totals(totals, fit.study)
    cells = StudyCells(fit, given.groups, domains_of(fit.study, by, cuts), survey_coverage)
    return Adjustment(cells, given.outside, "sex-ratio" if isinstance(given.outside, SexRatios) else estimator)


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Adds to the fit what the estimator finds beyond Petersen's, in each group and area."""

    cells: StudyCells
    outside: Outside
    estimator: str

    @cached_property
    def table(self) -> pd.DataFrame:
        cells, areas = self.cells, self.cells.areas
        before = cells.fit.coverage(areas.names, cuts=areas.cuts)
        totals = Totals(cells.estimate(areas) + self.added, before.degrees_of_freedom, before.notes.tolist())
        coverage = coverage_of(cells.study, areas, totals, cells.measure)
        if coverage.seen is None:
            table = coverage.frame.copy()
        else:
            added = self._added_to_cells(self.estimator).value
            table = with_unseen_variance(coverage, unseen_variance(cells, self.outside, added, self._negative))
        table.insert(0, "method", "adjusted")
        return table

    @cached_property
    def added(self) -> Estimate:
        """The persons added to each area."""
        cells, added = self.cells, self._added_to_cells(self.estimator)
        finite = np.isfinite(added.replicates).all(axis=0) if isinstance(added, Replicated) else True
        if (unsolved := ~(np.isfinite(added.value) & finite)).any():
            groups = dict.fromkeys(self._labels(cells.groups)[unsolved])
            raise refuse("no-solution", no_solution(self.estimator, list(groups)), "Use the odds estimator.")
        return added.combine(indicators(cells.place_in(cells.areas), len(cells.areas)))

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Each group's 2x2 table and dependence, and how far each estimator ends from its total."""
        cells, total = self.cells, value_of(self._total)
        estimate, *others = map(value_of, cells.in_groups)
        table = group_table(cells.groups.cells.labels(), _filled(estimate, *others, total), total, self._negative)
        table.insert(2, "unadjusted", estimate)
        for name, formula in (("correlation", formulas.correlation), ("odds_ratio", formulas.odds_ratio)):
            table.insert(list(table.columns).index(name) + 1, f"{name}_se", self._of_groups(formula).se())
        for name in () if self.estimator == "sex-ratio" else STUDY_ESTIMATORS:
            added = np.bincount(cells.place_in(cells.groups), self._added_to_cells(name).value, len(total))
            table.insert(len(table.columns) - 1, f"{name}_distance", np.round(estimate + added - total, 4) + 0.0)
        return table

    @cached_property
    def merged(self) -> pd.DataFrame:
        table = self._merges.table(list(self._labels(self.cells.groups)), list(self._labels(self.cells.areas)))
        return table.iloc[:0] if self.estimator == "sex-ratio" else table

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        cells = self.cells
        names, estimate = cells.groups.cells.labels(), cells.in_groups[0].value
        return (
            *self.outside.problems,
            *cells.problems,
            *total_warnings(names, value_of(self._total), estimate, self._negative),
            *merge_warning(self.merged, "the estimate is below the correct enumerations"),
        )

    def _labels(self, domains: Domains) -> np.ndarray:
        """The name of each cell's group or area."""
        return np.array(domains.cells.labels(), dtype=object)[self.cells.place_in(domains)]

    @cached_property
    def _total(self) -> Operand:
        cells, outside = self.cells, self.outside
        seen = cells.seen_varying(cells.groups)
        if isinstance(outside, SexRatios):
            return (cells.in_groups[0] - seen).take(outside.anchor) * outside.factor + seen
        return outside.totals + seen

    @property
    def _negative(self) -> np.ndarray:
        return value_of(self._total) < np.sum(two_by_two(*map(value_of, self.cells.in_groups)), axis=0)

    @cached_property
    def _merges(self) -> Merges:
        return merge_areas(self.cells.place_in(self.cells.groups), *two_by_two(*map(value_of, self.cells.in_cells)))

    def _of_groups(self, formula: Callable[..., Floats]) -> Estimate:
        """A formula of each group's M, X, Y and Z."""
        return elementwise(lambda *parts: formula(*_filled(*parts)), *self.cells.in_groups, self._total)

    def _added_to_cells(self, estimator: str) -> Estimate:
        cells, group = self.cells, self.cells.place_in(self.cells.groups)
        estimate, correct, _ = cells.in_cells
        if estimator == "sex-ratio":
            adjusted = self._of_groups(lambda *table: np.sum(np.broadcast_arrays(*table), axis=0))
            return estimate * (adjusted / cells.in_groups[0] - 1).take(group)

        def beyond_petersen(n: Floats, c: Floats, s: Floats, rho: Floats, theta: Floats) -> Floats:
            table = two_by_two(n, c, s)
            return formulas.FOURTH_CELL[estimator](*table, rho, theta) - formulas.odds(*table)

        merges = self._merges
        of_unit = np.empty(merges.size, dtype=np.int64)
        of_unit[merges.unit] = group
        own = [summed(part, merges.unit, merges.size) for part in (estimate, correct)]
        shared = (cells.in_groups[2], self._of_groups(formulas.correlation), self._of_groups(formulas.odds_ratio))
        added = elementwise(beyond_petersen, *own, *(spread(part, of_unit) for part in shared))
        return added.take(merges.unit) * merges.shares(value_of(correct))


def _filled(*parts: Floats) -> tuple[Floats, ...]:
    """M, X, Y and Z, from N, C, s and the outside total."""
    m, x, y = two_by_two(*parts[:3])
    return m, x, y, np.maximum(parts[3] - m - x - y, 0)
