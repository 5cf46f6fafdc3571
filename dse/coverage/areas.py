"""The undercount of each area under each method, as in Chen and Tang's Table 2."""

from collections.abc import Sequence

import pandas as pd

from dse.coverage.direct import direct_table
from dse.coverage.fit import Fit
from dse.coverage.groups import Breakdown
from dse.coverage.registry import initials
from dse.coverage.truth import true_table
from dse.study.pooling import frame_points
from dse.wording import column_title, with_se

_TITLES = {"direct": "Direct", "truth": "Truth"}


def area_table(fits: Sequence[Fit], name: str, *, within: str | None = None, truth: bool = False) -> pd.DataFrame:
    """Each fit's table by `name`, then the direct estimates. `within` adds the variable that encloses it."""
    study = fits[0].study
    cuts = Breakdown.of(study, name).cuts
    parts = [fit.table(name, cuts=cuts) for fit in fits]
    parts.append(direct_table(study, name, cuts, fits[0].variance))
    parts += [true_table(study, name, cuts)] if truth else []
    table = pd.concat(parts, ignore_index=True)
    if within:
        pairs = frame_points(study, [name, within])[0].to_frame()
        table.insert(1, within, table[name].map(pairs.set_index(name)[within]))
    return table


def side_by_side(table: pd.DataFrame, keys: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row a level and one column a method: the undercounts, and the same as "1.07 (0.26)"."""
    table = table.assign(text=list(map(with_se, table["undercount_pct"], table["undercount_pct_se"])))
    levels = table.drop_duplicates(list(keys))[[*keys, "census"]]
    if len(keys) > 1:
        levels = levels.sort_values(keys[0], kind="stable")
    values = levels.rename(columns=column_title).reset_index(drop=True)
    text = values.assign(**{column_title("census"): [f"{count:,.0f}" for count in levels["census"]]})
    for method, part in table.groupby("method", sort=False):
        title = _TITLES.get(str(method), initials(str(method)))
        part = part.set_index(keys[-1]).reindex(levels[keys[-1]])
        values[title], text[title] = part["undercount_pct"].to_numpy(), part["text"].fillna("").to_numpy()
    return values, text
