"""The undercount by age and sex, or by whatever a study has in their place."""

import numpy as np
import pandas as pd

from dse.coverage.comparison import holm, two_sided_p
from dse.coverage.fit import Fit
from dse.coverage.tables.groups import Breakdown
from dse.narrative.wording import level_in_words, percent
from dse.study.defaults import is_age, on_edges, quantile_cuts
from dse.study.study import Study

_MATCHES_PER_BAND = 100
_MOST_SEXES = 4


def age_and_sex(study: Study) -> Breakdown | None:
    """Age in bands that the sample can fill, and sex if there is one. None without anything like an age."""
    covariates = study.spec.covariates
    age = covariates.age_variable or next(iter(covariates.continuous), None)
    if age is None:
        return None
    levels = study.variables[age].levels
    sex = [name for name in [covariates.sex_variable] if name and len(study.variables[name]) <= _MOST_SEXES]
    if age not in covariates.continuous:
        return Breakdown((age, *sex), {})
    affordable = study.p.persons @ study.p.outcome / _MATCHES_PER_BAND / (2 if sex else 1)
    cuts = quantile_cuts(study, age, int(np.clip(affordable, 3, 12)))
    if is_age(study, age):
        width = next((width for width in (5, 10) if levels[-1] / width <= affordable / 2), 20)
        cuts = tuple(float(cut) for cut in range(width, int(min(levels[-1], 85)) + 1, width))
    return Breakdown((age, *sex), {age: on_edges(study, age, cuts)})


def age_findings(fit: Fit, breakdown: Breakdown) -> str:
    """Names the highest and lowest rates among those that clearly differ from zero."""
    coverage = fit.coverage(breakdown.by, cuts=breakdown.cuts)
    table = coverage.frame
    p_values = two_sided_p(
        table["undercount_pct"].to_numpy(), table["undercount_pct_se"].to_numpy(), coverage.degrees_of_freedom
    )
    clear = table[holm(p_values)].sort_values("undercount_pct")

    def named(row: pd.Series) -> str:
        people = ", ".join(level_in_words(name, row[name]) for name in breakdown.by[::-1])
        return f"{people} ({percent(abs(row['undercount_pct']), row['undercount_pct_se'])})"

    under, over = clear[clear["undercount_pct"] > 0][::-1], clear[clear["undercount_pct"] < 0]
    parts = [
        f"{len(rows)} {'is' if len(rows) == 1 else 'are'} clearly {kind}, {'namely' if len(rows) == 1 else 'such as'} "
        + named(rows.iloc[0])
        for kind, rows in (("undercounted", under), ("overcounted", over))
        if len(rows)
    ]
    return f"Of {len(table)} groups, {', and '.join(parts) or 'none differs from zero by more than chance'}."
