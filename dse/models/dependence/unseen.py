"""With two lists, those on neither add a variance of their own. Outside figures count them, which changes it."""

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, scatter, sum_by
from dse.coverage.undercount import Coverage
from dse.models.dependence.outside import Outside, SexRatios
from dse.models.dependence.study_cells import StudyCells
from dse.models.tables import NORMAL_95
from dse.survey.estimates import value_of


def unseen_variance(cells: StudyCells, outside: Outside, added: Floats, binding: Bools) -> Floats:
    """Each unseen person adds the square of their effect on an area's error.

    They are one more of their own area's true population, and one more of their group's total, which the areas
    share. `added` is what the adjustment adds to each cell; in the groups that are `binding`, the total has no effect.
    """
    group, area, size = cells.place_in(cells.groups), cells.place_in(cells.areas), len(cells.groups)
    estimate, correct, found = map(value_of, cells.in_cells)
    unseen = np.maximum((1 - found) * (estimate - correct) + added, 0)
    basis = estimate if isinstance(outside, SexRatios) else estimate - correct
    share = basis / sum_by(group, basis, size)[group] * ~binding[group]
    effect = scatter(group, area, share, (size, len(cells.areas))).toarray()
    if isinstance(outside, SexRatios):
        # One more woman lowers the ratio, and with it the men's total.
        effect = effect - scatter(outside.anchor, np.arange(size), outside.factor, (size, size)) @ effect
    own = sum_by(area, unseen * (1 - 2 * effect[group, area]), len(cells.areas))
    return np.maximum(sum_by(group, unseen, size) @ effect**2 + own, 0)


def with_unseen_variance(coverage: Coverage, variance: Floats) -> pd.DataFrame:
    """`coverage.frame`, with this variance for the unseen in place of their number."""
    census, estimate, seen = value_of(coverage.census), coverage.estimate.value, np.asarray(coverage.seen)
    se = np.sqrt(coverage.estimate.variance() + variance)
    undercount, undercount_se = coverage.undercount.value, 100 * census * se / estimate**2
    least = 100 * (1 - census / seen)
    return coverage.frame.assign(
        se=se,
        ci_low=np.maximum(estimate - NORMAL_95 * se, seen),
        ci_high=np.maximum(estimate + NORMAL_95 * se, seen),
        undercount_pct_se=undercount_se,
        undercount_pct_low=np.maximum(undercount - NORMAL_95 * undercount_se, least),
        undercount_pct_high=np.clip(undercount + NORMAL_95 * undercount_se, least, 100),
    )
