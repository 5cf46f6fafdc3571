"""Labels swapped in one sample, told cluster by cluster. This works even for groups of one size, such as the sexes.

A cluster's matches and its correct records are mostly the same people. So where one sample has more of a group than
usual the other has too, unless the labels are swapped: then it has fewer.
"""

from itertools import combinations

import numpy as np

from dse.arrays import Floats
from dse.intake.checks.agreement.finding import FALSE_ALARM, Finding
from dse.intake.checks.agreement.headcounts import Pair
from dse.problems import Problem
from dse.study.study import Study
from dse.survey.intervals import two_sided_p

_MOST_LEVELS = 12
_FEWEST_CLUSTERS = 6
_MIRRORED = -0.5
_ROUNDING = 1e-9
# Samples drawn apart within their clusters have no correlation, and so sit at the very edge of this test.
_ALLOWED = FALSE_ALARM / 20


def mirrored_labels(study: Study, pair: Pair, name: str) -> list[Finding]:
    variable = study.variables[name]
    if (
        not (pair.same_clusters and study.tidy_spec.e_sample)
        or variable.continuous
        or not 1 < len(variable) <= _MOST_LEVELS
    ):
        return []
    first, second = pair.first.by_cluster(name), pair.second.by_cluster(name)
    candidates = list(combinations(range(len(variable)), 2))
    allowed = _ALLOWED / (len(candidates) * len(study.spec.covariates.shared))
    found = {levels: _correlation(first[:, levels], second[:, levels], allowed) for levels in candidates}
    levels = min(candidates, key=found.__getitem__)
    if found[levels] > _MIRRORED:
        return []
    one, other = variable.levels[list(levels)]
    message = (
        f"The clusters that have more '{one}' here have more '{other}' in {pair.second.file}, and the other way round. "
        f"So these labels of '{name}' may be swapped in one of the two files."
    )
    remedy = "Check what each code means in each file."
    problem = Problem("labels-swapped", message, remedy, "warning", pair.first.file, name)
    return [Finding(problem, "labels swapped?", name, levels)]


def _correlation(first: Floats, second: Floats, allowed: float) -> float:
    """Of the two samples' splits between two levels, over the clusters; 0 unless it is clearly negative."""
    held = (first.sum(axis=1) > 0) & (second.sum(axis=1) > 0)
    if held.sum() < _FEWEST_CLUSTERS:
        return 0.0
    splits = np.array([counts[held, 0] / counts[held].sum(axis=1) for counts in (first, second)])
    splits -= splits.mean(axis=1, keepdims=True)
    products = splits @ splits.T
    if products[0, 1] > -_ROUNDING:
        return 0.0
    correlation = products[0, 1] / np.sqrt(products[0, 0] * products[1, 1])
    freedom = held.sum() - 2
    error = np.sqrt(max(1 - correlation**2, 0) / freedom)
    return float(correlation) if two_sided_p(correlation, error, freedom) < allowed else 0.0
