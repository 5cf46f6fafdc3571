"""A method fitted to a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from dse.coverage.diagnostics import overall_problems
from dse.coverage.model import Model
from dse.coverage.profiles import Profile, profile_of
from dse.coverage.undercount import Coverage, coverage_of
from dse.memo import Memo
from dse.problems import Problem, refuse, suggestion
from dse.study.domains import By, Cuts, domains_of
from dse.study.study import Study
from dse.survey.variance import Measure, Variance, critical_value


@dataclass(frozen=True, eq=False)
class Fit:
    """`settings` are those in force, with every default filled in."""

    method: str
    settings: Mapping[str, Any]
    variance: Variance
    study: Study = field(repr=False)
    model: Model = field(repr=False)
    _results: Memo = field(default_factory=lambda: Memo(24), repr=False)

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        """Warnings about this fit, and notes on what it did. Those about the data are in `study.problems`."""
        problems = self.model.problems(self.variance)
        total = float(self.coverage(variance="linearised").estimate.value[0])
        return (*problems, *overall_problems(self.study, total))

    @property
    def details(self) -> Mapping[str, pd.DataFrame]:
        """Tables that show what the method did, such as the merged post-strata, by title."""
        return self.model.details

    def table(self, by: By = None, *, cuts: Cuts | None = None, variance: Variance | None = None) -> pd.DataFrame:
        """The estimate and undercount, with SEs and 95% intervals, for everyone or for each level of `by`.

        `cuts` puts a continuous covariate in bands. A positive `undercount_pct` is an undercount.
        """
        table = self.coverage(by, cuts=cuts, variance=variance).frame.copy()
        table.insert(0, "method", self.method)
        return table

    def coverage(self, by: By = None, *, cuts: Cuts | None = None, variance: Variance | None = None) -> Coverage:
        """What `table` shows, as estimates that can be combined."""
        domains = domains_of(self.study, by, cuts)
        measure = Measure(self.study.design, checked_variance(variance or self.variance))
        return self._results.get(
            (domains.names, repr(domains.cuts), measure.variance),
            lambda: coverage_of(self.study, domains, self.model.totals(domains, measure), measure),
        )

    def curves(self, along: str, /, **profile: object) -> pd.DataFrame:
        """p, e and net coverage (p / e) along a continuous covariate, with 95% bands.

        Covariates that `profile` leaves free are averaged over the census. PREG gives net coverage alone.
        """
        people = profile_of(self.study, along, profile)
        return self._results.get(people, lambda: self._curves(people)).copy()

    def _curves(self, profile: Profile) -> pd.DataFrame:
        design = self.study.design
        critical, parts = critical_value(design.degrees_of_freedom()), []
        for quantity, curve in self.model.curves(profile, Measure(design, self.variance)).items():
            value, se = curve.values.value, curve.values.se()
            columns = {
                "method": self.method,
                "quantity": quantity,
                "position": curve.positions,
                "value": value,
                "se": se,
            }
            limits = {"ci_low": np.maximum(value - critical * se, 0), "ci_high": value + critical * se}
            parts.append(pd.DataFrame(columns | limits))
        return pd.concat(parts, ignore_index=True)


def checked_variance(variance: Variance) -> Variance:
    if variance not in get_args(Variance):
        raise refuse("unknown-variance", f"Unknown variance '{variance}'.", suggestion(variance, get_args(Variance)))
    return variance
