"""How far each group's and area's undercount moves between two settings."""

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.tables.groups import Breakdown, group_variables
from dse.survey.estimates import value_of
from dse.survey.ratios import undercount_pct


def undercounts(fit: Fit) -> pd.Series:
    """By `variable` and `level`, for the groups and the first kind of area. It takes no time over standard errors."""
    study = fit.study
    parts = {}
    for name in [*group_variables(study), *study.spec.covariates.areas[:1]]:
        coverage = fit.coverage(name, cuts=Breakdown.of(study, name).cuts)
        levels = coverage.domains.cells.values(name)
        parts[name] = pd.Series(undercount_pct(value_of(coverage.census), coverage.estimate.value), levels)
    return pd.concat(parts, names=["variable", "level"]).dropna() if parts else pd.Series(dtype=float)


def moving_most(table: pd.DataFrame, areas: tuple[str, ...], groups_shown: int, areas_shown: int) -> pd.DataFrame:
    """`table` has `undercounts` under `best`, `present` and each preset. Until one moves, the presets rank them."""
    changes = table.drop(columns="best").sub(table["best"], axis=0).abs()
    size = changes["present"] if changes["present"].any() else changes.max(axis=1)
    ranked = table.loc[size.sort_values(ascending=False, kind="stable").index].reset_index()
    is_area = ranked["variable"].isin(areas)
    most_groups = groups_shown + max(areas_shown - int(is_area.sum()), 0)
    return pd.concat([ranked[~is_area].head(most_groups), ranked[is_area].head(areas_shown)], ignore_index=True)
