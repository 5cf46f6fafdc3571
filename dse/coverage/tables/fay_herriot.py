"""Each area's synthetic estimate moved towards its direct one, as far as the evidence warrants.

Fay and Herriot (1979) on r = log(direct / synthetic): r = u + sampling error, where u, the synthetic error, has
variance A. A has a flat prior and is integrated out, so that the intervals allow for not knowing it.
"""

import numpy as np
import pandas as pd

from dse.arrays import Floats, sum_by
from dse.coverage.fit import Fit
from dse.coverage.tables.direct import NO_SAMPLE, direct_coverage
from dse.coverage.undercount import with_domains
from dse.problems import refuse, suggestion

NAME = "fay-herriot"
# With fewer, the spread of the areas is too uncertain for intervals of any use.
FEWEST_AREAS = 8
# An area's own variance estimate counts as much as the pooled one at this many degrees of freedom.
_POOLED_FREEDOM = 100
_GRID = np.geomspace(1e-4, 1e5, 600)


def fay_herriot_table(fit: Fit, area: str) -> pd.DataFrame:
    """Like `Fit.table`, with `direct_share`: the weight of the area's own sample. Rows need not sum to the total."""
    areas = fit.study.spec.covariates.areas
    if area not in areas:
        raise refuse("unknown-domain", f"'{area}' is no area of this study.", suggestion(area, areas))
    synthetic = fit.coverage(area)
    table = synthetic.frame
    if not table["note"].str.contains("synthetic").any():
        message = f"{fit.method} already uses each {area}'s own sample, so it has no synthetic error to allow for."
        raise refuse("not-synthetic", message, "Use a method whose rates do not depend on the area.")
    direct = direct_coverage(fit.study, synthetic.domains, fit.variance)
    usable = np.array([NO_SAMPLE not in note for note in direct.notes]) & (synthetic.estimate.value > 0)
    own = np.flatnonzero(usable & (direct.estimate.value > 0))
    if len(own) < FEWEST_AREAS:
        message = f"Fay-Herriot needs {FEWEST_AREAS} areas with a direct estimate, and '{area}' has {len(own)}."
        raise refuse("few-areas", message, "Judge the synthetic estimates by the direct ones instead.")
    gap = (direct.estimate.take(own) / synthetic.estimate.take(own)).apply(np.log, np.reciprocal)
    persons = sum_by(synthetic.domains.of(fit.study.p.cells), fit.study.p.persons, len(table))[own]
    gaps, variances = np.zeros(len(table)), np.full(len(table), np.inf)
    gaps[own], variances[own] = gap.value, _steadied(gap.variance(), persons, direct.degrees_of_freedom[own])
    share, spread = shrinkage(gaps, variances)

    factor, census = np.exp(share * gaps), table["census"].to_numpy()
    estimate = table["estimate"].to_numpy() * factor
    counted = census / np.where(estimate > 0, estimate, np.nan)
    se = np.hypot(table["se"].to_numpy() * factor, estimate * spread)
    undercount_se = np.hypot(table["undercount_pct_se"].to_numpy() / factor, 100 * counted * spread)
    columns = synthetic.columns(estimate, se, undercount_se) | {
        "note": np.where(np.isfinite(variances), "", f"{NO_SAMPLE}: the synthetic estimate, with its error"),
        "direct_share": share,
    }
    result = with_domains(synthetic.domains, columns)
    result.insert(0, "method", NAME)
    return result


def _steadied(variances: Floats, persons: Floats, freedom: Floats) -> Floats:
    """A small sample that finds few misses also understates its variance, so lean on one that goes as 1 / persons."""
    own = 1 / (1 + _POOLED_FREEDOM / freedom)
    steadied = own * variances + (1 - own) * np.mean(variances * persons) / persons
    return np.maximum(steadied, 1e-20)


def shrinkage(gaps: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Each area's share E[A / (A + variance)], and the posterior SD of its u. An infinite variance is no sample."""
    seen = np.isfinite(variances)
    between = _GRID[:, None] * max(np.median(variances[seen]), np.mean(gaps[seen] ** 2))
    total = between + variances[seen]
    # The grid is even in log A, so a flat prior weighs each point by A.
    log_weight = np.log(_GRID) - 0.5 * np.sum(np.log(total) + gaps[seen] ** 2 / total, axis=1)
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    shares = between / (between + variances)
    share = weight @ shares
    return share, np.sqrt(weight @ (between * (1 - shares) + ((shares - share) * gaps) ** 2))
