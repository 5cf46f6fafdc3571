"""What a fitted method provides. Variance, tables, charts, the command line and the pages need nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from dse.arrays import Floats
from dse.coverage.profiles import Profile
from dse.problems import Problem
from dse.study.domains import Domains
from dse.survey.estimates import Estimate
from dse.survey.variance import Measure, Variance


@dataclass(frozen=True, eq=False)
class Totals:
    estimate: Estimate
    degrees_of_freedom: Floats | float
    notes: Sequence[str] | str = ""


@dataclass(frozen=True, eq=False)
class Curve:
    positions: Floats
    values: Estimate


class Model(Protocol):
    def totals(self, domains: Domains, measure: Measure) -> Totals:
        """The population of each domain."""

    def curves(self, profile: Profile, measure: Measure) -> Mapping[str, Curve]:
        """Any of "p", "e" and "net_coverage" along the profile's covariate."""

    def problems(self, variance: Variance) -> Sequence[Problem]: ...

    @property
    def details(self) -> Mapping[str, pd.DataFrame]:
        """Tables that show what the method did, such as its merges, by title."""
