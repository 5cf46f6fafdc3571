"""The undercount by age and sex, or by whatever a study has in their place."""

import numpy as np
import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.tables.groups import Breakdown, p_values
from dse.study.defaults import is_age, on_edges, quantile_cuts
from dse.study.study import Study
from dse.survey.intervals import holm

_MATCHES_PER_BAND = 100
_MOST_SEXES = 4
_FEWEST_BANDS = 3
_MOST_BANDS = 12
# Ages go in bands of the first of these widths that gives each twice `_MATCHES_PER_BAND`, or else of the last.
_WIDTHS = (5, 10, 20)
_LAST_CUT = 85


def age_and_sex(study: Study) -> Breakdown | None:
    """Age in the study's bands or in ones that the sample can fill, and any sex. None without a kind of age."""
    covariates = study.spec.covariates
    age = covariates.age_variable or next(iter(covariates.continuous), None)
    if age is None:
        return None
    sex = covariates.sex_variable
    names = (age, sex) if sex and len(study.variables[sex]) <= _MOST_SEXES else (age,)
    if age not in covariates.continuous:
        return Breakdown(names, {})
    if age in study.spec.tables.cuts:
        return Breakdown.of(study, *names)
    sexes = 2 if sex in names else 1
    affordable = study.p.persons @ study.p.outcome / _MATCHES_PER_BAND / sexes
    if is_age(study, age):
        oldest = study.variables[age].levels[-1]
        width = next((width for width in _WIDTHS if oldest / width <= affordable / 2), _WIDTHS[-1])
        cuts = tuple(float(cut) for cut in range(width, int(min(oldest, _LAST_CUT)) + 1, width))
    else:
        cuts = quantile_cuts(study, age, int(np.clip(affordable, _FEWEST_BANDS, _MOST_BANDS)))
    return Breakdown(names, {age: on_edges(study, age, cuts)})


def tested_against_zero(fit: Fit, breakdown: Breakdown) -> pd.DataFrame:
    """The table, with a `p_value` where its interval holds, and whether each rate is `clear` of zero (Holm)."""
    coverage = fit.coverage(breakdown.by, cuts=breakdown.cuts)
    table = coverage.frame
    tests = p_values(fit, coverage, table["undercount_pct"].to_numpy(), table["undercount_pct_se"].to_numpy())
    return table.assign(p_value=tests, clear=holm(tests, fit.level))
