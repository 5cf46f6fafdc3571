"""The undercount of each area under each method, as in Chen and Tang's Table 2."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dse.coverage.comparison import holm, two_sided_p
from dse.coverage.fit import Fit
from dse.coverage.registry import initials
from dse.coverage.tables.direct import direct_table
from dse.coverage.tables.fay_herriot import NAME as FAY_HERRIOT
from dse.coverage.tables.fay_herriot import fay_herriot_table
from dse.coverage.tables.groups import Breakdown, enclosing_variables, group_table, group_variables
from dse.coverage.tables.truth import true_table
from dse.narrative.wording import SYNTHETIC_AREAS, column_title, with_se
from dse.problems import InputError
from dse.study.pooling import frame_points

_TITLES = {"direct": "Direct", "truth": "Truth", "adjusted": "Adjusted", FAY_HERRIOT: "Fay-Herriot"}


def area_table(
    fits: Sequence[Fit], name: str, *, within: str | None = None, truth: bool = False, also: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Each fit's table by `name`, then the direct estimates, then `also` unless it repeats a fit.

    `within` adds the variable that encloses `name`.
    """
    study = fits[0].study
    cuts = Breakdown.of(study, name).cuts
    parts = [fit.table(name, cuts=cuts) for fit in fits]
    parts.append(direct_table(study, name, cuts, fits[0].variance))
    if also is not None and not also["method"].isin([fit.method for fit in fits]).any():
        parts.append(also[parts[0].columns])
    parts += [true_table(study, name, cuts)] if truth else []
    table = pd.concat(parts, ignore_index=True)
    if within:
        pairs = frame_points(study, [name, within])[0].to_frame()
        table.insert(1, within, table[name].map(pairs.set_index(name)[within]))
    return table


def best_area_table(fit: Fit, name: str) -> pd.DataFrame:
    """One row a level, with the most honest interval to be had, and whether it `stands_out` from everyone.

    For synthetic area estimates that is Fay and Herriot's combination, if there are areas enough.
    """
    table = group_table(fit, [name]).drop(columns=["variable", "p_value"]).rename(columns={"level": name})
    if not table["note"].str.contains("synthetic").any():
        return table
    try:
        table = fay_herriot_table(fit, name).assign(method=FAY_HERRIOT)
    except InputError as error:
        if error.problems[0].code != "few-areas":
            raise
        return table
    gap = table["undercount_pct"].to_numpy() - fit.table()["undercount_pct"].iloc[0]
    p_values = two_sided_p(gap, table["undercount_pct_se"].to_numpy(), np.inf)
    return table.assign(gap_pct=gap, gap_p_value=p_values, stands_out=holm(p_values))


def groups_within(fit: Fit, name: str, level: str) -> pd.DataFrame:
    """One area's own row, and then its groups by each covariate, labelled as in `group_table`."""
    study = fit.study
    parts = [fit.table(name).assign(variable="", level="Everyone")]
    for other in group_variables(study):
        if other not in enclosing_variables(study, name):
            breakdown = Breakdown.of(study, other)
            table = fit.table([name, other], cuts=breakdown.cuts)
            parts.append(table.assign(variable=column_title(other), level=breakdown.labels(table))[parts[0].columns])
    table = pd.concat(parts, ignore_index=True)
    return table[table[name] == level]


def area_basis(table: pd.DataFrame) -> str:
    """What a `best_area_table` rests on."""
    if (table["method"] == FAY_HERRIOT).any():
        return (
            "Each figure blends the rates of similar people everywhere with the area's own sample (Fay and Herriot "
            "1979), and its interval allows for real local differences."
        )
    return SYNTHETIC_AREAS if table["note"].str.contains("synthetic").any() else ""


def side_by_side(table: pd.DataFrame, keys: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row a level and one column a method: the undercounts, and the same as "1.07 (0.26)"."""
    table = table.assign(text=list(map(with_se, table["undercount_pct"], table["undercount_pct_se"])))
    levels = table.drop_duplicates(list(keys))[[*keys, "census"]]
    if len(keys) > 1:
        levels = levels.sort_values(keys[0], kind="stable")
    values = levels.rename(columns=column_title).reset_index(drop=True)
    text = values.assign(**{column_title("census"): [f"{count:,.0f}" * bool(count >= 0) for count in levels["census"]]})
    for method, part in table.groupby("method", sort=False):
        title = _TITLES.get(str(method), initials(str(method)))
        part = part.set_index(keys[-1]).reindex(levels[keys[-1]])
        values[title], text[title] = part["undercount_pct"].to_numpy(), part["text"].fillna("").to_numpy()
    return values, text
