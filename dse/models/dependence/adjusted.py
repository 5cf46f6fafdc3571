"""A fitted study's figures, adjusted to outside totals or sex ratios, with standard errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, indicators
from dse.coverage.fit import Fit, require_fit
from dse.coverage.model import Totals
from dse.coverage.notes import Note
from dse.coverage.undercount import Coverage, coverage_of, unadjusted_count
from dse.models.dependence import formulas
from dse.models.dependence.elementwise import elementwise
from dse.models.dependence.fit import group_table, no_solution, total_warnings
from dse.models.dependence.merging import Merges, merge_areas, merge_warning
from dse.models.dependence.outside import Outside
from dse.models.dependence.study_cells import StudyCells, spread, summed, two_by_two
from dse.models.dependence.study_totals import read_study_totals
from dse.models.dependence.unseen import unseen_variance
from dse.models.tables import Data, ReadingKeys, table_of
from dse.problems import Problem, caution, emit_warnings, listing, note, refuse, suggestion
from dse.study.domains import By, Cuts, Domains, domains_of
from dse.survey.estimates import Estimate, Operand, Replicated, value_of

STUDY_ESTIMATORS = ("odds", "hybrid", "greenfield", "modified")
_DISTANCE_DECIMALS = 4
_NO_VARIANCE = 1e-10  # as a share of the variance before the adjustment
_FIXED = "fixed by the outside totals, which are taken as exact"
# Totals this many times the estimate, for a study with a scope, may well be those of a wider population.
_BEYOND_SCOPE = 1.1


def adjusted_table(
    fit: Fit,
    totals: Data,
    by: By = None,
    *,
    cuts: Cuts | None = None,
    estimator: str = "odds",
    survey_coverage: float | None = None,
    reading: ReadingKeys | None = None,
) -> pd.DataFrame:
    """`Fit.table`, adjusted for correlation bias. The standard errors take the totals as exact.

    Parameters
    ----------
    fit : Fit
        A fitted method.
    totals : DataFrame or path
        Columns named like the study's covariates, and `total`; or sex ratios, as `men` and `women` (the two levels)
        and `men_per_100_women`. Both are of the study's scope, with those whom the survey does not cover.
    by : str or list of str, optional
        Covariates or areas to report on. By default, everyone in one row.
    cuts : dict of str to list of float, optional
        Where the bands of a continuous covariate start, as in ``{"age": [18, 65]}``. A bare list serves if `by` has one
        continuous covariate. By default the study's `tables.cuts`, and without those each value has a row.
    estimator : {"odds", "hybrid", "greenfield", "modified"}, default "odds"
        How a group's dependence is carried to its areas. Sex ratios give Bell's adjustment, whatever this is.
    survey_coverage : float, optional
        The share of the population that the survey would find. By default it is measured, as weighted matches over
        correct enumerations; where that is not clearly below 1, it is taken as 0.95 with a warning.
    reading : dict, optional
        The study file's reading keys, such as ``{"sheet": "Counts", "decimal": ","}``. By default they are guessed.

    Returns
    -------
    DataFrame
        The columns of `Fit.table`, with "adjusted" as the `method`.

    Examples
    --------
    >>> import pandas as pd
    >>> fit = dse.PS().fit(dse.example("samples"))
    >>> totals = pd.DataFrame({"sex": ["Female", "Male"], "total": [60_300, 61_000]})
    >>> dse.adjusted_table(fit, totals, by="tenure")[["tenure", "estimate", "se"]].round()
       tenure  estimate     se
    0   Owner   77853.0  454.0
    1  Renter   43447.0  454.0
    """
    require_fit(fit)
    given = table_of(totals, "totals", reading)
    adjusted = adjust(fit, given, by, cuts=cuts, estimator=estimator, survey_coverage=survey_coverage)
    emit_warnings(adjusted.warnings)
    if adjusted.borrows_rates:
        fit.warn_of_borrowing(fit.coverage(by, cuts=cuts))
    return adjusted.table.copy()


def adjust(
    fit: Fit,
    totals: Data,
    by: By = None,
    *,
    cuts: Cuts | None = None,
    estimator: str = "odds",
    survey_coverage: float | None = None,
) -> "AdjustedFit":
    """What lies behind `adjusted_table`."""
    if estimator not in STUDY_ESTIMATORS:
        raise refuse("bad-setting", f"Unknown estimator '{estimator}'.", suggestion(estimator, STUDY_ESTIMATORS))
    given = read_study_totals(totals, fit.study)
    cells = StudyCells(fit, given.groups, domains_of(fit.study, by, cuts), survey_coverage)
    outside = given.outside.without(unadjusted_count(fit.study, given.groups))
    return AdjustedFit(cells, outside, "sex-ratio" if outside.from_ratios else estimator)


@dataclass(frozen=True, eq=False)
class AdjustedFit:
    """Adds to the fit what the estimator finds beyond Petersen's, in each group and area."""

    cells: StudyCells
    outside: Outside  # of those whom the survey covers
    estimator: str

    @cached_property
    def table(self) -> pd.DataFrame:
        coverage = self._coverage
        # Where a total decides the figure, neither the sample's faults nor the model's error reach it.
        exact = replace(coverage, notes=np.zeros_like(coverage.notes), extra_variance=0.0, sampled=None)
        frame = self._frame(coverage).copy()
        if self.is_fixed.any():
            frame.loc[self.is_fixed] = self._frame(exact).assign(note=_FIXED)
        return self.cells.fit.tabulated(coverage, frame).assign(method="adjusted")

    @cached_property
    def is_fixed(self) -> Bools:
        """The areas whose figure the outside totals decide alone."""
        before = self._before.estimate.variance() + self._before.outside_variance
        return self._coverage.estimate.variance() + self._unseen_variance < _NO_VARIANCE * before

    @property
    def borrows_rates(self) -> bool:
        return bool((self._before.has(Note.BORROWED) & ~self.is_fixed).any())

    @property
    def _before(self) -> Coverage:
        return self.cells.fit.coverage(self.cells.areas.names, cuts=self.cells.areas.cuts)

    @cached_property
    def _coverage(self) -> Coverage:
        """On the fit's own basis, with whatever further error and notes that brings."""
        cells = self.cells
        before = self._before
        totals = Totals(
            cells.estimate(cells.areas) + self.added,
            before.degrees_of_freedom,
            before.notes,
            before.extra_variance,
            before.own_sample,
            before.basis,
        )
        return coverage_of(cells.study, cells.areas, totals, cells.measure)

    @cached_property
    def _unseen_variance(self) -> Floats:
        if self._before.seen is None:
            return np.zeros(len(self.cells.areas))
        return unseen_variance(self.cells, self.outside, self._added_to_cells(self.estimator).value, self._negative)

    def _frame(self, coverage: Coverage) -> pd.DataFrame:
        if coverage.seen is None:
            return coverage.frame
        # A coverage takes the variance of the unseen to be their number. Outside figures change it.
        number = np.maximum(coverage.estimate.value - coverage.seen, 0)
        return replace(coverage, extra_variance=coverage.extra_variance + self._unseen_variance - number).frame

    @cached_property
    def added(self) -> Estimate:
        """The persons added to each area."""
        cells = self.cells
        added = self._added_to_cells(self.estimator)
        finite = np.isfinite(added.replicates).all(axis=0) if isinstance(added, Replicated) else True
        if (unsolved := ~(np.isfinite(added.value) & finite)).any():
            groups = dict.fromkeys(self._labels(cells.groups)[unsolved])
            raise refuse("no-solution", no_solution(self.estimator, list(groups)), "Use the odds estimator.")
        return added.combine(indicators(cells.place_in(cells.areas), len(cells.areas)))

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Each group's 2x2 table and dependence, and how far each estimator ends from its total."""
        cells = self.cells
        total = value_of(self._total)
        estimate, correct, found = map(value_of, cells.in_groups)
        four_cells = _filled(estimate, correct, found, total)
        table = group_table(cells.groups.cells.labels(), four_cells, total, self._negative)
        table.insert(2, "before_adjustment", estimate)
        if (not_covered := unadjusted_count(cells.study, cells.groups)).any():
            table.insert(3, "not_covered", not_covered)
            table[["total", "before_adjustment"]] += not_covered[:, None]
        for name, formula in (("correlation", formulas.correlation), ("odds_ratio", formulas.odds_ratio)):
            table.insert(list(table.columns).index(name) + 1, f"{name}_se", self._of_groups(formula).se())
        if self.outside.from_ratios:
            return table
        for name in STUDY_ESTIMATORS:
            added = np.bincount(cells.place_in(cells.groups), self._added_to_cells(name).value, len(total))
            # An estimator that meets the total should show 0: adding 0.0 turns a rounded -0.0 into it.
            distance = np.round(estimate + added - total, _DISTANCE_DECIMALS) + 0.0
            table.insert(list(table.columns).index("note"), f"{name}_distance", distance)
        return table

    @cached_property
    def merged(self) -> pd.DataFrame:
        cells = self.cells
        # A cell that the survey does not cover brings nothing to its unit, and gets nothing from it.
        covered = cells.is_covered(cells.cells)
        groups, areas = (list(self._labels(domains)[covered]) for domains in (cells.groups, cells.areas))
        table = self._merges.among(covered).table(groups, areas)
        return table.iloc[:0] if self.outside.from_ratios else table

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        cells = self.cells
        names = cells.groups.cells.labels()
        estimate = cells.in_groups[0].value
        return (
            *self.outside.problems,
            *cells.problems,
            *total_warnings(names, value_of(self._total), estimate, self._negative, cells.study.spec.unit),
            *self._population_doubts(),
            *merge_warning(self.merged, "the estimate is below the correct enumerations"),
        )

    def _population_doubts(self) -> list[Problem]:
        """Whom the outside figures are taken to count, where the study leaves room for doubt."""
        cells = self.cells
        spec = cells.study.spec
        problems = []
        if (not_covered := unadjusted_count(cells.study, cells.groups).sum()) > 0:
            message = (
                f"The outside figures are taken to include the {not_covered:,.0f} {spec.unit} "
                "whom the survey does not cover. These stay as counted."
            )
            problems.append(note("totals-include-unadjusted", message))
        excess = value_of(self._total).sum() / cells.in_groups[0].value.sum()
        if spec.scope and excess > _BEYOND_SCOPE:
            message = f"The outside figures are {excess - 1:.0%} above the estimate, which is for the 'scope' alone."
            remedy = f"Check that they are limited in the same way by {listing(spec.scope)}."
            problems.append(caution("totals-beyond-scope", message, remedy))
        return problems

    def _labels(self, domains: Domains) -> np.ndarray:
        """The name of each cell's group or area."""
        return np.array(domains.cells.labels(), dtype=object)[self.cells.place_in(domains)]

    @cached_property
    def _total(self) -> Operand:
        """Each group's outside total, with the error that it shares with the estimate."""
        cells = self.cells
        outside = self.outside
        seen = cells.seen_varying(cells.groups)
        if not outside.from_ratios:
            return outside.known + seen
        return (cells.in_groups[0] - seen).take(outside.anchor) * outside.factor + outside.known + seen

    @property
    def _negative(self) -> Bools:
        """The groups in which the lists hold more than the total."""
        return value_of(self._total) < np.sum(two_by_two(*map(value_of, self.cells.in_groups)), axis=0)

    @cached_property
    def _merges(self) -> Merges:
        return merge_areas(self.cells.place_in(self.cells.groups), *two_by_two(*map(value_of, self.cells.in_cells)))

    def _of_groups(self, formula: Callable[..., Floats]) -> Estimate:
        """A formula of each group's M, X, Y and Z."""
        return elementwise(lambda *parts: formula(*_filled(*parts)), *self.cells.in_groups, self._total)

    def _added_to_cells(self, estimator: str) -> Estimate:
        cells = self.cells
        group = cells.place_in(cells.groups)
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


def _filled(estimate: Floats, correct: Floats, survey_coverage: Floats, total: Floats) -> tuple[Floats, ...]:
    """M, X, Y and Z."""
    m, x, y = two_by_two(estimate, correct, survey_coverage)
    return m, x, y, np.maximum(total - m - x - y, 0)
