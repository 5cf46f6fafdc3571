"""How far to trust each domain's own sample.

Fay and Herriot (1979) on r, an area's relative gap between its own sample's estimate and the model's: r = u +
sampling error, where u, the model's error, has variance A. A has a flat prior and is integrated out, so that the
intervals allow for not knowing it.
"""

import numpy as np

from dse.arrays import Floats
from dse.survey.estimates import BLOCK

# With fewer, the spread of the areas is too uncertain for intervals of any use.
FEWEST_AREAS = 8
# A domain's own variance estimate counts as much as the pooled one at this many degrees of freedom.
_POOLED_FREEDOM = 100
# Values of A to integrate over, in units of a typical squared gap.
_GRID = np.geomspace(1e-4, 1e5, 600)
# Keeps the logarithm finite where a sample shows no variation at all.
_LEAST_VARIANCE = 1e-20


def steadied(variances: Floats, persons: Floats, freedom: Floats, weights: Floats | None = None) -> Floats:
    """A small sample that finds few misses also understates its variance, so lean on one that goes as 1 / persons.

    `weights` are the domains' in that pooled variance.
    """
    own = 1 / (1 + _POOLED_FREEDOM / freedom)
    pooled = np.average(variances * persons, weights=weights) / persons
    return np.maximum(own * variances + (1 - own) * pooled, _LEAST_VARIANCE)


def shortfall(variances: Floats, persons: Floats, freedom: Floats) -> Floats:
    """What each variance lacks of the steadied one. A domain with no sample, or no variance, lacks nothing."""
    known = (persons > 0) & np.isfinite(variances)
    lacking = np.zeros(len(variances))
    if known.sum() > 1:
        steady = steadied(variances[known], persons[known], freedom[known], persons[known])
        lacking[known] = np.maximum(steady - variances[known], 0)
    return lacking


def shrinkage(gaps: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Each area's share E[A / (A + variance)], and the posterior SD of its u. An infinite variance is no sample."""
    between, weight = _posterior(gaps, variances)
    shares = between / (between + variances)
    share = weight @ shares
    return share, np.sqrt(weight @ (between * (1 - shares) + ((shares - share) * gaps) ** 2))


def model_variance(gaps: Floats, variances: Floats) -> float:
    """The posterior mean of A."""
    between, weight = _posterior(gaps, variances)
    return float(weight @ between[:, 0])


def _posterior(gaps: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """A column of the values of A that matter, and the probability of each."""
    seen = np.isfinite(variances)
    squares, variances = gaps[seen] ** 2, variances[seen]
    between = _GRID[:, None] * max(np.median(variances), np.mean(squares))
    totals = (part + variances for part in np.array_split(between, 1 + len(_GRID) * len(squares) // BLOCK))
    deviance = np.concatenate([np.sum(np.log(total) + squares / total, axis=1) for total in totals])
    # The grid is even in log A, so a flat prior weighs each point by A.
    log_weight = np.log(_GRID) - deviance / 2
    weight = np.exp(log_weight - log_weight.max())
    matters = weight > np.finfo(float).eps
    return between[matters], weight[matters] / weight.sum()
