"""Whether a match rate rests on enough matches to be divided by. The methods' defaults are all held to this.

A rate p from m matches has a relative variance of about (1 - p) / m, and 1 / p is biased upward by as much. So
m / (1 - p) is called its *support*: ten matches where few are matched, or one where nine in ten are, give ten.
A rate with less is *thin*.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from dse.arrays import Bools, Floats, Ints, sum_by
from dse.problems import refuse
from dse.rates.model import NO_RATE
from dse.study.cells import Cells
from dse.study.pooling import frame_points
from dse.study.study import Study
from dse.survey.ratios import ratio

# A relative standard error of about a third.
ENOUGH_MATCHES = 10
# Any census has odd cells, such as its oldest person. They must not set the model for everyone else, so thin
# rates may carry this share of the estimate, which is then also the most of it that can be their error.
THIN_SHARE = 0.05
# The data are too few for a default if the pooled estimate could well be this many times the population.
_FAR_TOO_HIGH = 3


def counted_points(study: Study, names: Sequence[str]) -> tuple[Cells, Floats]:
    """The cells at which the estimate divides by a rate on these variables, and the records in each."""
    points, of_row = frame_points(study, names)
    return points, sum_by(of_row, study.frame_counts, len(points))


def support_of(rates: Floats, persons: Floats) -> Floats:
    """m / (1 - p), for rates from so many persons. Half a miss is added, or a rate of 1 on no one would pass."""
    missed_share = (persons * (1 - rates) + 0.5) / (persons + 0.5)
    return persons * rates / missed_share


def thin_share(counts: Floats, rates: Floats, thin: Bools) -> float:
    """The share of the estimate that thin rates carry. One near zero carries much, however few its records."""
    carried = counts / np.maximum(rates, NO_RATE)
    return float(carried[thin].sum() / carried.sum())


def matches_in(study: Study) -> float:
    return float(study.p.persons @ study.p.outcome)


def effective_persons(study: Study, group: Ints, size: int) -> Floats:
    """Kish's number of persons in groups of the P sample's rows."""
    sample = study.p
    weight = sum_by(group, sample.weights, size)
    return ratio(weight**2, sum_by(group, squared_weights(study), size), otherwise=0)


def squared_weights(study: Study) -> Floats:
    """Their sum in each row of the P sample, whose persons are taken to weigh the same."""
    return ratio(study.p.weights**2, study.p.persons, otherwise=0)


def require_matches(study: Study, remedy: str, *, risk: float = 0.001) -> None:
    """Refuse to choose a model where three times the match rate would give so few matches with a chance over `risk`.

    At 0.001 that is up to six matches, and never where a third of the sample is matched. A study without
    covariates leaves nothing to choose.
    """
    persons = float(study.p.persons.sum())
    matches = matches_in(study)
    higher_rate = _FAR_TOO_HIGH * matches / persons
    if not study.covariates("p") or higher_rate >= 1:
        return
    # The binomial distribution function, in a form that takes fractional matches.
    if special.betainc(persons - matches, matches + 1, 1 - higher_rate) > risk:
        message = (
            f"The sample of {persons:,.0f} has only {matches:,.3g} matched, which is too few: "
            f"the estimate could be over {_FAR_TOO_HIGH} times the population."
        )
        raise refuse("too-few-matches", message, remedy)
