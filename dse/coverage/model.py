"""What a fitted method provides. Variance, tables, charts, the command line and the pages need nothing else."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from dse.arrays import Bools, Floats, Ints
from dse.calibration.weighting import Weighting
from dse.coverage.profiles import Profile
from dse.problems import Problem
from dse.rates.model import RateModel
from dse.study.domains import Domains
from dse.study.study import Side
from dse.survey.estimates import Estimate
from dse.survey.variance import Measure, Variance


@dataclass(frozen=True, eq=False)
class Totals:
    """An estimate for each domain, without those whom the survey does not cover."""

    estimate: Estimate
    degrees_of_freedom: Floats | float
    notes: Ints | Sequence[int] | int = 0  # `Note` flags
    # Error that `estimate` does not carry, such as the model's own.
    extra_variance: Floats | float = 0.0
    # Whether a domain's error comes from its own sample, so that one cluster or no miss there hides it.
    own_sample: Bools | bool = False
    basis: str = "model"


@dataclass(frozen=True, eq=False)
class Assistance:
    """Each domain by the model, and with its own weighted residuals added."""

    model: Estimate
    assisted: Estimate
    unrepresentative: Callable[[], Bools]  # where the weights do not represent the domain
    extra_variance: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Curve:
    positions: Floats
    values: Estimate


class Estimator(Protocol):
    """Of one total, such as the population, in any domains."""

    def totals(self, domains: Domains, measure: Measure) -> Totals: ...

    def assistance(self, domains: Domains, measure: Measure) -> Assistance | None:
        """None where the totals rest on each domain's own sample already, or the sample cannot be split so."""

    def depends_on(self, name: str) -> bool:
        """Whether the variable's levels can get rates, or weights, of their own."""


class Model(Estimator, Protocol):
    """Its totals are the population."""

    @property
    def correct_enumerations(self) -> Estimator:
        """Asked for only where the study has a rate e."""

    @property
    def rates(self) -> Mapping[Side, RateModel]:
        """The models of p and e. Empty for a method that has none."""

    @property
    def correction_factors(self) -> Floats | None:
        """e / p for each row of the study's frame, if the method models them."""

    @property
    def weighting(self) -> Weighting | None:
        """The survey's weights, if the method adjusts them."""

    def curves(self, profile: Profile, measure: Measure) -> Mapping[str, Curve]:
        """Any of "p", "e" and "net_coverage" along the profile's covariate."""

    def problems(self, variance: Variance) -> Sequence[Problem]: ...

    @property
    def details(self) -> Mapping[str, pd.DataFrame]:
        """Tables that show what the method did, such as its merges, by title."""
