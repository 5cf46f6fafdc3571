"""The findings in sentences. None claims a difference that the standard errors do not support."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dse.coverage.comparison import differences
from dse.coverage.fit import Fit
from dse.coverage.registry import initials
from dse.coverage.tables.areas import area_basis
from dse.coverage.tables.groups import Breakdown
from dse.narrative.wording import SYNTHETIC_AREAS, level_in_words, people, percent, rounded, with_se
from dse.problems import listing

_NAMED = 3


def subjects(fit: Fit) -> tuple[str, str]:
    """What did the counting, and what was counted."""
    return "The census" if fit.study.kind.is_sampled else "The first list", fit.study.spec.unit


def how_many(fit: Fit) -> str:
    row, (counter, units) = fit.table().iloc[0], subjects(fit)
    se, low, high = row["undercount_pct_se"], row["undercount_pct_low"], row["undercount_pct_high"]
    number = people(abs(row["estimate"] - row["census"]), se / 100 * row["estimate"] ** 2 / row["census"])
    share = percent(abs(row["undercount_pct"]), se)
    if low > 0:
        return f"{counter} missed about {number} {units} on balance: a net undercount of {share}."
    if high < 0:
        return f"{counter} counted about {number} {units} too many on balance: a net overcount of {share}."
    return (
        f"{counter} total cannot be told from the true one: the net undercount is {percent(row['undercount_pct'], se)}."
    )


def how_sure(fit: Fit) -> str:
    row = fit.table().iloc[0]
    low, high = (percent(row[f"undercount_pct_{end}"], row["undercount_pct_se"]) for end in ("low", "high"))
    fewest, most = (people(row[end], row["se"]) for end in ("ci_low", "ci_high"))
    return (
        f"With 95% confidence the population is between {fewest} and {most}, and the net undercount between {low} "
        f"and {high}. That covers sampling error, not faults in matching or in the assumptions."
    )


def where(table: pd.DataFrame, name: str) -> str:
    """Sums up a `best_area_table`."""
    sentence = standing_out(table.assign(variable=name, level=table[name]), name)
    if area_basis(table) == SYNTHETIC_AREAS:
        sentence += " These figures reflect who lives there, not how well the count went locally."
    return sentence


def standing_out(table: pd.DataFrame, unit: str) -> str:
    """Names the extreme rows of a `group_table` among those that clearly differ from the whole."""
    clear = table[table["stands_out"]].sort_values("undercount_pct", ascending=False)
    if not len(clear):
        return f"No {unit} differs from the overall undercount by more than chance would give."

    def named(rows: pd.DataFrame) -> str:
        names = map(level_in_words, rows["variable"].str.lower(), rows["level"])
        figures = map(percent, rows["undercount_pct"], rows["undercount_pct_se"])
        return listing((f"{name} ({figure})" for name, figure in zip(names, figures, strict=True)), quote="")

    above, below = clear[clear["gap_pct"] > 0].head(_NAMED), clear[clear["gap_pct"] < 0].tail(_NAMED)[::-1]
    parts = [f"{side} average for {named(rows)}" for side, rows in (("above", above), ("below", below)) if len(rows)]
    return f"The net undercount is clearly {', and '.join(parts)}."


def agreement(fits: Sequence[Fit]) -> str | None:
    if len(fits) < 2:
        return None
    table = pd.concat([fit.table() for fit in fits])
    se = table["undercount_pct_se"].min()
    low, high = table["undercount_pct"].min(), table["undercount_pct"].max()
    span = f"The {len(fits)} methods put the net undercount between {percent(low, se)} and {percent(high, se)}"
    gaps = differences(fits)
    gaps = gaps[gaps["disagree"]]
    if not len(gaps):
        return f"{span}, and no two differ by more than chance."
    widest = gaps.loc[gaps["difference_pct"].abs().idxmax()]
    size = rounded(abs(widest["difference_pct"]), widest["difference_pct_se"])
    pair = f"{initials(widest['first'])} and {initials(widest['second'])}"
    if abs(widest["difference_pct"]) < se:
        return (
            f"{span}: close agreement. The widest clear gap, {size} points between {pair}, is under one standard error."
        )
    return f"{span}, and the choice matters: {pair} differ by {size} points, which is more than chance."


def disagreements(gaps: pd.DataFrame, breakdown: Breakdown) -> str:
    """Sums up a table of `differences` by group."""
    groups = len(set(breakdown.labels(gaps)))
    clear = gaps[gaps["disagree"]]
    if not len(clear):
        return f"In none of the {groups:,} groups do two methods differ by more than chance."
    widest = clear.loc[[clear["difference_pct"].abs().idxmax()]]
    row = widest.iloc[0]
    return (
        f"Methods differ by more than chance in {len(set(breakdown.labels(clear))):,} of {groups:,} groups. The widest "
        f"clear gap is for {breakdown.labels(widest)[0]}: {initials(row['first'])} minus {initials(row['second'])} is "
        f"{with_se(row['difference_pct'], row['difference_pct_se'])} points."
    )


def findings(fit: Fit, fits: Sequence[Fit], groups: pd.DataFrame, areas: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """What follows `how_many`, by heading, from the fit's `group_table` and each area's `best_area_table`."""
    sentences = {
        "Who": standing_out(groups, "group") if len(groups) else None,
        "Where": " ".join(where(table, name) for name, table in areas.items()),
        "How sure": how_sure(fit),
        "Do the methods agree?": agreement(fits),
    }
    return {heading: sentence for heading, sentence in sentences.items() if sentence}
