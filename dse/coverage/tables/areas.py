"""The undercount of each area under each method."""

from collections.abc import Sequence

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.tables.direct import direct_table
from dse.coverage.tables.groups import Breakdown, group_variables
from dse.coverage.tables.truth import true_table
from dse.spec.method_sections import Basis
from dse.study.domains import enclosing_variables
from dse.study.pooling import frame_points


def area_table(
    fits: Sequence[Fit], name: str, *, within: str | None = None, truth: bool = False, basis: Basis | None = None
) -> pd.DataFrame:
    """Each fit's table by `name`, then the direct estimates. On the model's basis it is Chen and Tang's Table 2.

    `within` adds the variable that encloses `name`.
    """
    study = fits[0].study
    cuts = Breakdown.of(study, name).cuts
    parts = [fit.tabulated(fit.coverage(name, cuts=cuts, basis=basis)) for fit in fits]
    parts.append(direct_table(study, name, cuts, fits[0].variance))
    if truth:
        parts.append(true_table(study, name, cuts))
    table = pd.concat(parts, ignore_index=True)
    if within:
        pairs = frame_points(study, [name, within])[0].to_frame()
        table.insert(1, within, table[name].map(pairs.set_index(name)[within]).fillna(""))
    return table


def splits_within(fit: Fit, name: str) -> list[Breakdown]:
    """The area by each covariate that varies inside it."""
    enclosing = enclosing_variables(fit.study, name)
    return [Breakdown.of(fit.study, name, other) for other in group_variables(fit.study) if other not in enclosing]


def groups_within(fit: Fit, name: str, level: str) -> pd.DataFrame:
    """One area's own row, and then its groups by each covariate, labelled as in `group_table`."""
    parts = [fit.table(name).assign(variable="", level="Everyone")]
    for split in splits_within(fit, name):
        table = fit.table(split.by, cuts=split.cuts)
        other = split.by[1]
        parts.append(table.assign(variable=other, level=table[other].astype("str"))[parts[0].columns])
    table = pd.concat(parts, ignore_index=True)
    return table[table[name] == level]


def blended_table(fit: Fit, area: str) -> pd.DataFrame:
    """The fit's table by an area, with `direct_share`: how much of each one's own correction is made."""
    coverage = fit.coverage(area)
    fit.warn_of_borrowing(coverage)
    share = (coverage.frame["basis"] != "model").to_numpy(dtype=float)
    if coverage.basis == "blend":
        share = fit.fitted.population.area_blend(area, fit.basis).share
    return fit.tabulated(coverage, coverage.frame.assign(direct_share=share))
