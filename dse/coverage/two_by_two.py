"""The dual system estimate of a single table, for teaching."""

import math
from dataclasses import dataclass

from dse.survey.ratios import undercount_pct


@dataclass(frozen=True)
class TwoByTwo:
    census: float
    p: float
    e: float
    unseen: float
    estimate: float
    se: float
    undercount_pct: float


def two_by_two(both: float, census_only: float, survey_only: float, erroneous: float) -> TwoByTwo:
    """Petersen's estimate and variance, on the correct census records."""
    correct = both + census_only
    surveyed = both + survey_only
    census = correct + erroneous
    unseen = census_only * survey_only / both
    estimate = correct * surveyed / both
    se = math.sqrt(estimate * unseen / both)
    return TwoByTwo(
        census, both / surveyed, correct / census, unseen, estimate, se, float(undercount_pct(census, estimate))
    )
