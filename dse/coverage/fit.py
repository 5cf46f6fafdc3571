"""A method fitted to a study."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, get_args

import pandas as pd

from dse.coverage.bases.totals import Bases, checked_basis
from dse.coverage.diagnostics import borrowing_warning, overall_problems
from dse.coverage.model import Model
from dse.coverage.notes import Note
from dse.coverage.profiles import Profile, profile_of
from dse.coverage.undercount import Coverage, coverage_of, with_uncounted
from dse.memo import Memo
from dse.problems import Problem, emit_warnings, refuse, suggestion
from dse.spec.method_sections import Basis
from dse.study.domains import By, Cuts, domains_of
from dse.study.study import Study
from dse.survey.intervals import interval
from dse.survey.variance import Measure, Variance


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model and its results so far. They depend on the data alone, so studies that differ in settings share them."""

    model: Model
    population: Bases
    results: Memo = field(default_factory=lambda: Memo(48))
    fits: Memo = field(default_factory=lambda: Memo(4))

    @cached_property
    def correct_enumerations(self) -> Bases:
        return Bases(self.population.study, self.model.correct_enumerations)


@dataclass(frozen=True, eq=False)
class Fit:
    """`variance` and `basis` are those of every table that does not ask for another."""

    method: str
    variance: Variance
    basis: Basis
    study: Study = field(repr=False)
    fitted: Fitted = field(repr=False)
    _settings: Mapping[str, Any] = field(repr=False)

    @property
    def model(self) -> Model:
        return self.fitted.model

    @property
    def level(self) -> float:
        """Of intervals and tests."""
        return self.study.level

    def at_level(self, level: float | None) -> "Fit":
        """The same fit with intervals and tests at another level."""
        if level is None or level == self.level:
            return self
        return replace(self, study=self.study.with_estimation(level=level))

    @property
    def settings(self) -> dict[str, Any]:
        """Those in force, with every default filled in. The copy is the caller's to change."""
        return copy.deepcopy(dict(self._settings))

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        """Warnings about this fit, and notes on what it did. Those about the data are in `study.problems`."""
        problems = self.model.problems(self.variance)
        total = float(self.coverage(variance="linearised").estimate.value[0])
        return (*problems, *overall_problems(self.study, total, chapman=bool(self._settings.get("chapman"))))

    @property
    def details(self) -> Mapping[str, pd.DataFrame]:
        """Tables that show what the method did, such as the merged post-strata, by title."""
        return {title: table.copy() for title, table in self.model.details.items()}

    def table(
        self,
        by: By = None,
        *,
        cuts: Cuts | None = None,
        variance: Variance | None = None,
        basis: Basis | None = None,
        level: float | None = None,
    ) -> pd.DataFrame:
        """The estimate and undercount, with SEs and intervals, for everyone or for each level of `by`.

        `cuts` puts a continuous covariate in bands. A positive `undercount_pct` is an undercount. A `DSEWarning` says
        where the intervals leave out the model's error.
        """
        coverage = self.at_level(level).coverage(by, cuts=cuts, variance=variance, basis=basis)
        self.warn_of_borrowing(coverage)
        return self.tabulated(coverage)

    def tabulated(self, coverage: Coverage, table: pd.DataFrame | None = None) -> pd.DataFrame:
        """The coverage's rows, or `table` in their place, under the method's name and with any uncounted groups."""
        table = with_uncounted(self.study, coverage.domains, coverage.frame if table is None else table).copy()
        table.insert(0, "method", self.method)
        return table

    def borrowing_warnings(self, coverage: Coverage) -> list[Problem]:
        borrows = coverage.basis == "model" and coverage.has(Note.BORROWED).any()
        return [borrowing_warning(self.study, coverage.domains)] if borrows else []

    def warn_of_borrowing(self, coverage: Coverage) -> None:
        emit_warnings(self.borrowing_warnings(coverage), f"{self.method}: ")

    def coverage(
        self, by: By = None, *, cuts: Cuts | None = None, variance: Variance | None = None, basis: Basis | None = None
    ) -> Coverage:
        """What `table` shows, as estimates that can be combined."""
        domains = domains_of(self.study, by, cuts)
        measure = Measure(self.study.design, checked_variance(variance or self.variance))
        chosen = checked_basis(basis or self.basis)

        def compute() -> Coverage:
            return coverage_of(self.study, domains, self.fitted.population.totals(domains, measure, chosen), measure)

        key = (domains.names, repr(domains.cuts), measure.variance, chosen)
        coverage = self.fitted.results.get(key, compute)
        if coverage.level == self.level:
            return coverage
        return self.fitted.results.get((*key, self.level), lambda: replace(coverage, level=self.level))

    def curves(self, along: str, /, **profile: object) -> pd.DataFrame:
        """p, e and net coverage (p / e) along a continuous covariate, with their bands.

        Covariates that `profile` leaves free are averaged over the census. PREG gives net coverage alone.
        """
        people = profile_of(self.study, along, profile)
        return self.fitted.results.get((people, self.variance, self.level), lambda: self._curves(people)).copy()

    def _curves(self, profile: Profile) -> pd.DataFrame:
        design = self.study.design
        parts = []
        for quantity, curve in self.model.curves(profile, Measure(design, self.variance)).items():
            value, se = curve.values.value, curve.values.se()
            low, high = interval(value, se, design.degrees_of_freedom(), level=self.level, floor=0)
            about = {"method": self.method, "quantity": quantity, "position": curve.positions}
            parts.append(pd.DataFrame(about | {"value": value, "se": se, "ci_low": low, "ci_high": high}))
        return pd.concat(parts, ignore_index=True)


def checked_variance(variance: Variance) -> Variance:
    if variance not in get_args(Variance):
        raise refuse("unknown-variance", f"Unknown variance '{variance}'.", suggestion(variance, get_args(Variance)))
    return variance
