"""What missing whole households would cost, for any household sizes and coverage rates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dse.problems import refuse

# The United States in 1984, as Wolter (1986) gives it, with "7 or more" read as 7.
US_1984_SIZES = {1: 23.4, 2: 31.5, 3: 17.7, 4: 15.9, 5: 7.1, 6: 2.8, 7: 1.6}
Rates = tuple[float, float]
_CURVE_POINTS = 51


def relative_efficiency(sizes: Mapping[int, float], household_rates: Rates, within_rates: Rates) -> float:
    """Petersen's variance over the true one: N k(p) / (N k(p) + A k(s)), with k(r) = (1 - r1)(1 - r2) / (r1 r2).

    `sizes` gives the share of households of each size. The rates are those of lists A and B: for households (s),
    and for persons within listed households (t), so that p = s t.
    """
    size = np.array(list(sizes), dtype=np.float64)
    share = np.array(list(sizes.values()), dtype=np.float64)
    if not (np.all(size >= 1) and np.all(share >= 0) and 0 < share.sum() < np.inf):
        raise refuse("bad-setting", "Household sizes must be 1 or more, with shares of 0 or more that are not all 0.")
    if not all(0 < rate <= 1 for rate in (*household_rates, *within_rates)):
        raise refuse("bad-setting", "A coverage rate must be above 0 and at most 1.")
    households = np.array(household_rates)
    alone = share @ size * np.prod(1 / (households * within_rates) - 1)
    together = share @ (size * (size - 1)) * np.prod(1 / households - 1)
    return float(alone / (alone + together)) if together else 1.0


def efficiency_curve(sizes: Mapping[int, float], person_rates: Rates) -> pd.DataFrame:
    """The efficiency as the same omissions move from within households to whole ones."""
    shares = np.linspace(0, 1, _CURVE_POINTS)
    values = [efficiency_at(sizes, person_rates, share) for share in shares]
    return pd.DataFrame({"whole_household_pct": 100 * shares, "relative_efficiency": values})


def efficiency_at(sizes: Mapping[int, float], person_rates: Rates, whole_share: float) -> float:
    """`whole_share` of each list's omissions are of whole households."""
    a, b = (1 - whole_share * (1 - rate) for rate in person_rates)
    return relative_efficiency(sizes, (a, b), (min(person_rates[0] / a, 1), min(person_rates[1] / b, 1)))
