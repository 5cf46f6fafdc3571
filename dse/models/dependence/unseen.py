"""With two lists, those on neither add a variance of their own. Outside figures count them, which changes it."""

import numpy as np

from dse.arrays import Bools, Floats, scatter, sum_by
from dse.models.dependence.outside import Outside
from dse.models.dependence.study_cells import StudyCells
from dse.survey.estimates import value_of


def unseen_variance(cells: StudyCells, outside: Outside, added: Floats, binding: Bools) -> Floats:
    """Each unseen person adds the square of their effect on an area's error.

    They are one more of their own area's true population, and one more of their group's total, which the areas
    share. `added` is what the adjustment adds to each cell; in the groups that are `binding`, the total has no effect.
    """
    group = cells.place_in(cells.groups)
    area = cells.place_in(cells.areas)
    size = len(cells.groups)
    estimate, correct, found = map(value_of, cells.in_cells)
    unseen = np.maximum((1 - found) * (estimate - correct) + added, 0)
    basis = estimate if outside.from_ratios else estimate - correct
    share = np.where(binding[group], 0, basis / sum_by(group, basis, size)[group])
    effect = scatter(group, area, share, (size, len(cells.areas))).toarray()
    if outside.from_ratios:
        # One more woman lowers the ratio, and with it the men's total.
        effect = effect - scatter(outside.anchor, np.arange(size), outside.factor, (size, size)) @ effect
    # In their own area the effect is one less, and (effect - 1)^2 = effect^2 + 1 - 2 effect.
    own = sum_by(area, unseen * (1 - 2 * effect[group, area]), len(cells.areas))
    return np.maximum(sum_by(group, unseen, size) @ effect**2 + own, 0)
