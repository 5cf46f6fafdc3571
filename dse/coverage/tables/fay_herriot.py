"""Each area's model-based estimate moved towards its direct one, as far as the evidence warrants.

The gap that `dse.coverage.bases.shrinkage` works on is here log(direct / model). Unlike the basis "blend", this leaves
each area to itself, so the rows need not add up to the nation.
"""

import numpy as np
import pandas as pd

from dse.coverage.bases.shrinkage import FEWEST_AREAS, shrinkage, steadied
from dse.coverage.fit import Fit, require_fit
from dse.coverage.notes import Note, has, noted, worded
from dse.coverage.sampled import sampled_in
from dse.coverage.tables.direct import direct_coverage
from dse.coverage.undercount import unadjusted_count, with_domains
from dse.problems import refuse, suggestion
from dse.study.study import Study
from dse.survey.ratios import ratio, undercount_pct_se

NAME = "fay-herriot"


def require_area(study: Study, area: str) -> None:
    areas = study.spec.covariates.areas
    if area not in areas:
        raise refuse("unknown-domain", f"'{area}' is no area of this study.", suggestion(area, areas))


def fay_herriot_table(fit: Fit, area: str) -> pd.DataFrame:
    """Each area's estimate moved towards its own sample as far as that warrants, as `dse areas` gives it.

    It needs eight areas with a direct estimate. The rows need not sum to the total.

    Parameters
    ----------
    fit : Fit
        Of a method whose rates do not depend on the area.
    area : str
        One of the study's areas.

    Returns
    -------
    DataFrame
        The columns of `Fit.table`, and `direct_share`: the weight of the area's own sample.

    Examples
    --------
    >>> fit = dse.PS().fit(dse.example("australia"))
    >>> dse.fay_herriot_table(fit, "state")[["state", "undercount_pct", "direct_share"]].head(3).round(1)
      state  undercount_pct  direct_share
    0   ACT             2.0           0.4
    1   NSW             2.8           0.7
    2    NT             1.1           0.5
    """
    require_fit(fit)
    study = fit.study
    require_area(study, area)
    if fit.model.depends_on(area):
        message = f"{fit.method} already uses each {area}'s own sample, so it has no borrowed rates to allow for."
        raise refuse("not-synthetic", message, "Use a method whose rates do not depend on the area.")
    model = fit.coverage(area, basis="model")
    domains = model.domains
    direct = direct_coverage(study, domains, fit.variance)
    unadjusted = unadjusted_count(study, domains)
    by_model, by_sample = model.estimate - unadjusted, direct.estimate - unadjusted
    own = np.flatnonzero(~has(direct.notes, Note.THIN) & (by_model.value > 0) & (by_sample.value > 0))
    if len(own) < FEWEST_AREAS:
        message = f"Fay-Herriot needs {FEWEST_AREAS} areas with a direct estimate, and '{area}' has {len(own)}."
        raise refuse("few-areas", message, "Set 'estimation.basis' to \"auto\", which then uses each one's own sample.")
    gap = (by_sample.take(own) / by_model.take(own)).apply(np.log, np.reciprocal)
    gaps = np.zeros(len(domains))
    gaps[own] = gap.value
    variances = np.full(len(domains), np.inf)
    variances[own] = steadied(gap.variance(), sampled_in(study, domains).persons[own], direct.degrees_of_freedom[own])
    share, spread = shrinkage(gaps, variances)

    factor = np.exp(share * gaps)
    estimate = by_model.value * factor + unadjusted
    model_error = by_model.value * factor * spread
    table = model.frame
    se = np.hypot(table["se"].to_numpy() * factor, model_error)
    # The undercount's derivative by the estimate goes as 1 / estimate^2.
    sampling = table["undercount_pct_se"].to_numpy() * factor * ratio(model.estimate.value, estimate) ** 2
    undercount_se = np.hypot(sampling, undercount_pct_se(table["census"], estimate, model_error))
    notes = np.where(model.has(Note.NOT_COVERED), int(Note.NOT_COVERED), noted(np.isinf(variances), Note.THIN))
    about = {"note": worded(notes), "direct_share": share, "basis": NAME}
    result = with_domains(domains, model.columns(estimate, se, undercount_se) | about)
    result.insert(0, "method", NAME)
    return result
