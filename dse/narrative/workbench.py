"""What the workbench concludes: whether the bandwidth matters, and whether LR fits."""

from collections.abc import Mapping

import pandas as pd

from dse.coverage.comparison import differences
from dse.coverage.fit import Fit
from dse.coverage.registry import label
from dse.coverage.settings import shown_basis
from dse.coverage.tables.groups import Breakdown, group_variables
from dse.coverage.workbench.scores import Standing
from dse.narrative.conventions import Conventions
from dse.narrative.wording import level_in_words, percent, points
from dse.problems import listing
from dse.study.study import Side
from dse.survey.intervals import holm


def what_changed(present: Fit, best: Fit, standings: Mapping[Side, Standing]) -> str:
    """`standings` has the rates whose bandwidths are not the cross-validated ones."""
    conventions = Conventions.of(present.study)
    now, before = (conventions.turned(fit.coverage().frame.iloc[0]) for fit in (present, best))
    se = now["undercount_pct_se"]
    rate, low, high = (percent(now[f"undercount_pct{end}"], se) for end in ("", "_low", "_high"))
    figure = f"{rate} ({conventions.confidence}: {low} to {high})" if pd.notna(se) else rate
    if not standings:
        sentence = f"At the cross-validated bandwidths, the fitted rates give a {conventions.measure} of {figure}."
        if shown_basis(present.study) == "model":
            return sentence
        return f"{sentence} The results pages correct these rates by the sample, so their figure can differ."
    change = now["undercount_pct"] - before["undercount_pct"]
    size = points(change, se)
    moved = "stays at"
    if float(size.replace(",", "")):
        moved = f"{'rises' if change > 0 else 'falls'} by {size} points to"
        if conventions.us_sign:
            moved = f"moves {size} points towards an {'overcount' if change > 0 else 'undercount'}, to"
    return f"The {conventions.measure} {moved} {figure}. {_verdict(standings)}"


def _verdict(standings: Mapping[Side, Standing]) -> str:
    if "too few matches" in standings.values():
        return "Do not rely on it: some rates rest on too few matches."
    for found, compared in (("worse", "worse than the best"), ("better", "better than the search found")):
        if sides := [side for side, standing in standings.items() if standing == found]:
            scores = f"score for {sides[0]} is" if len(sides) == 1 else f"scores for {listing(sides, quote='')} are"
            return f"The {scores} clearly {compared}."
    return "The score cannot tell this setting from the best."


def sensitivity(path: pd.DataFrame, name: str, conventions: Conventions) -> str:
    """Sums up `Trials.undercount_path`."""
    left_aside = " that leaves enough matches" if path["too_few_matches"].any() else ""
    path = conventions.turned(path[~path["too_few_matches"]])
    if path.empty:
        return f"With the other sliders as they stand, every bandwidth for {name} leaves rates on too few matches."
    low, high = path["undercount_pct"].min(), path["undercount_pct"].max()
    se = path["undercount_pct_se"].median()
    tried = f"every bandwidth for {name}{left_aside}"
    opening = f"Over {tried}, with the other sliders as they stand, the {conventions.measure}"
    if percent(low, se) == percent(high, se):
        return f"{opening} stays at {percent(low, se)}."
    span = f"{opening} runs from {percent(low, se)} to {percent(high, se)}"
    if high - low <= se:
        return f"{span}. That is within one standard error, so the choice hardly matters to the total."
    return f"{span}. That is more than one standard error, so the choice matters: stay near the best score."


def model_check(lr: Fit, local: Fit) -> pd.DataFrame:
    """LR's undercount minus local PS's, in each group, each band, and each band within a group. Clearest first."""
    study = lr.study
    names = group_variables(study)
    banded = [name for name in names if study.variables[name].continuous]
    splits: list[tuple[str, ...]] = [(name,) for name in names] + [
        (group, along) for group in names if group not in banded for along in banded
    ]
    parts = []
    for split in splits or [()]:
        table = differences([lr, local], split, cuts=Breakdown.of(study, *split).cuts)
        words = [
            ", ".join(level_in_words(name, row[name]) for name in split) or "Everyone" for _, row in table.iterrows()
        ]
        parts.append(table.drop(columns=[*split, "first", "second"]).assign(people=words))
    table = pd.concat(parts, ignore_index=True).sort_values("p_value", ignore_index=True)
    table.insert(0, "people", table.pop("people"))
    return table.assign(disagree=holm(table["p_value"].to_numpy(), lr.level))


def model_check_in_words(table: pd.DataFrame, local: Fit) -> str:
    conventions = Conventions.of(local.study)
    clear = conventions.turned(table[table["disagree"]])
    other = label(local.method)
    if not len(clear):
        return f"LR passes: none of {len(table):,} comparisons with {other} shows more than chance."
    row = clear.loc[clear["difference_pct"].abs().idxmax()]
    size = points(row["difference_pct"], row["difference_pct_se"])
    side = "higher" if row["difference_pct"] > 0 else "lower"
    return (
        f"LR differs from {other} by more than chance in {len(clear):,} of {len(table):,} comparisons. "
        f"The widest gap is for {row['people']}, where LR's {conventions.measure} is {size} points {side}. "
        "LR lacks a term there, or the smoothing is too wide."
    )
