"""The findings in sentences. None claims a difference that the standard errors do not support."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dse.coverage.comparison import differences
from dse.coverage.fit import Fit
from dse.coverage.notes import MAY_BE_SHORT, Note
from dse.coverage.registry import initials
from dse.coverage.tables.groups import Breakdown
from dse.narrative.conventions import Conventions
from dse.narrative.evidence import rests_on
from dse.narrative.marks import SUPPRESSED
from dse.narrative.wording import counted, level_in_words, levels_in_words, people, percent, points
from dse.problems import listing

# A method is named as imprecise at this many times the least relative standard error.
_UNSTEADY = 2
_NAMED = 3
_NO_SOUND_INTERVAL = "the rates are borrowed, or the sample is too thin"


def subjects(fit: Fit) -> tuple[str, str]:
    """What did the counting, and what was counted."""
    return "The census" if fit.study.kind.is_sampled else "The first list", fit.study.spec.unit


def how_many(fit: Fit) -> str:
    row, (counter, units) = fit.table().iloc[0], subjects(fit)
    se, low, high = row["undercount_pct_se"], row["undercount_pct_low"], row["undercount_pct_high"]
    # The undercount's SE in people, which leaves out any error that the census count shares with the estimate.
    error = se / 100 * row["estimate"] ** 2 / row["census"]
    number = people(abs(row["estimate"] - row["census"]), error)
    conventions = Conventions.of(fit.study)
    rate = percent(conventions.signed(row["undercount_pct"]), se)
    if low > 0:
        return f"{counter} missed about {number} {units} on balance: a {conventions.measure} of {rate}."
    if high < 0:
        measure = conventions.measure if conventions.us_sign else "net overcount"
        share = percent(abs(row["undercount_pct"]), se)
        return f"{counter} counted about {number} {units} too many on balance: a {measure} of {share}."
    if pd.isna(se):
        return f"The {conventions.measure} is {rate}, but the sample cannot show how sure that is."
    return f"The {conventions.measure} is estimated at {rate}, which cannot be told from zero."


def how_sure(fit: Fit) -> str:
    coverage = fit.coverage()
    if coverage.without_error[0]:
        return "The sample shows no variation between clusters, so there is no interval."
    conventions = Conventions.of(fit.study)
    row = conventions.turned(coverage.frame.iloc[0])
    low, high = (percent(row[f"undercount_pct_{end}"], row["undercount_pct_se"]) for end in ("low", "high"))
    fewest, most = (people(row[end], row["se"]) for end in ("ci_low", "ci_high"))
    sentence = (
        f"With {conventions.confidence} confidence the population is between {fewest} and {most}, and the "
        f"{conventions.measure} between {low} and {high}. That covers sampling error, not faults in matching or in "
        "the assumptions."
    )
    if coverage.has(Note.NO_MISS)[0]:
        sentence += " The sample holds no miss, so the population's upper limit is a bound."
    if coverage.has(Note.FEW_CLUSTERS)[0]:
        return (
            f"{sentence} With only {counted(fit.study.design.copies.sum(), 'cluster')}, the interval may be too narrow."
        )
    if coverage.has(MAY_BE_SHORT)[0]:
        return f"{sentence} Three clusters carry most of the variance, so the interval may be too narrow."
    return sentence


def where(table: pd.DataFrame, name: str, conventions: Conventions) -> str:
    """Sums up a `level_table`."""
    return standing_out(table.assign(variable=name, level=table[name]), name, conventions)


def standing_out(table: pd.DataFrame, kind: str, conventions: Conventions) -> str:
    """Sums up a `group_table`, from those of its rows whose intervals hold. `kind` is what a row is."""
    table = table.assign(words=levels_in_words(table["variable"], table["level"]))
    tested = conventions.turned(table[table["gap_p_value"].notna()])
    if tested.empty:
        return f"These figures cannot show whether any {kind} differs from the rest: {_NO_SOUND_INTERVAL}."
    clear = tested[tested["stands_out"]].sort_values("undercount_pct", ascending=False)
    above, below = clear[clear["gap_pct"] > 0], clear[clear["gap_pct"] < 0][::-1]
    sides = [("above", above, "highest"), ("below", below, "lowest")]
    subject = f"The {conventions.measure}"
    if conventions.us_sign:
        # An error that is "below average" would sound like good news, so speak of coverage, and of the worst first.
        subject, sides = "Net coverage", sides[::-1]
    among, parts = f"the {counted(len(table), kind)}", []
    for side, rows, extreme in sides:
        if len(rows):
            parts.append(f"{side} average for {_named(rows, among, extreme)}")
        if len(rows) > _NAMED:
            among = "them"
    if parts:
        sentence = f"{subject} is clearly {', and '.join(parts)}."
        if conventions.us_sign:
            sentence += f" In brackets is the {conventions.measure}."
    else:
        judged = kind if len(tested) == len(table) else f"{kind} that can be judged"
        allowing = f", allowing for {len(tested):,} comparisons" if len(tested) > 1 else ""
        sentence = f"No {judged} differs clearly from the overall figure{allowing}."
    if clear["may_be_short"].any():
        sentence += " With few clusters, the intervals may be too narrow."
    return sentence + _not_judged(table, len(tested))


def _named(rows: pd.DataFrame, among: str, extreme: str) -> str:
    first = rows.head(_NAMED)
    figures = map(percent, first["undercount_pct"], first["undercount_pct_se"])
    listed = listing((f"{name} ({figure})" for name, figure in zip(first["words"], figures, strict=True)), quote="")
    return listed if len(rows) == len(first) else f"{len(rows):,} of {among}, the {extreme} being {listed}"


def _not_judged(table: pd.DataFrame, judged: int) -> str:
    suppressed = int(table["note"].eq(SUPPRESSED).sum())
    sentences = ""
    if unsound := len(table) - judged - suppressed:
        sentences += (
            f" For {unsound:,} of the {len(table):,} there is too little sample, or no sound interval, to judge by."
        )
    if suppressed:
        sentences += f" Figures for {suppressed:,} of the {len(table):,} are suppressed."
    return sentences


def age_findings(table: pd.DataFrame, breakdown: Breakdown, conventions: Conventions) -> str:
    """Sums up `tested_against_zero`: the highest and lowest rates among those that clearly differ from zero."""
    judged = int(table["p_value"].notna().sum())
    if not judged:
        return f"These figures cannot show which groups are undercounted: {_NO_SOUND_INTERVAL}."
    clear = table[table["clear"]].sort_values("undercount_pct")

    def summed_up(rows: pd.DataFrame, kind: str) -> str:
        row = rows.iloc[0]
        group = ", ".join(level_in_words(name, row[name]) for name in breakdown.by[::-1])
        named = f"{group} ({percent(conventions.signed(row['undercount_pct']), row['undercount_pct_se'])})"
        if len(rows) == 1:
            return f"one is clearly {kind}, namely {named}"
        return f"{len(rows):,} are clearly {kind}, most of all {named}"

    under, over = clear[clear["undercount_pct"] > 0][::-1], clear[clear["undercount_pct"] < 0]
    parts = [summed_up(rows, kind) for rows, kind in ((under, "undercounted"), (over, "overcounted")) if len(rows)]
    found = ", and ".join(parts) or "none differs clearly from zero"
    return f"Of {counted(judged, 'group')}, {found}." + _not_judged(table, judged)


def agreement(fits: Sequence[Fit]) -> str | None:
    if len(fits) < 2:
        return None
    conventions = Conventions.of(fits[0].study)
    table = conventions.turned(pd.concat([fit.table() for fit in fits]))
    # Near 100% the undercount's own SE shrinks, however wild the estimate.
    imprecision = (table["se"] / table["estimate"]).fillna(np.inf).to_numpy()
    se = table["undercount_pct_se"].iloc[imprecision.argmin()]
    low, high = (percent(end, se) for end in (table["undercount_pct"].min(), table["undercount_pct"].max()))
    methods = "Both methods" if len(fits) == 2 else f"All {len(fits)} methods"
    span = f"{methods} put the {conventions.measure} " + (f"at {low}" if low == high else f"between {low} and {high}")
    gaps = differences(fits)
    if gaps["p_value"].isna().all() or low == high:
        return f"{span}."
    clear = gaps[gaps["disagree"]]
    if clear["difference_pct"].abs().max() >= se:
        verdict = f"{span}, and the choice matters: {_widest(clear)}, which is more than chance."
    elif gaps["difference_pct"].abs().max() >= se:
        verdict = f"{span}, and the choice matters: {_widest(gaps)}, though chance could explain that."
    elif len(clear):
        verdict = f"{span}. The choice of method matters less than the sampling error."
    else:
        verdict = f"{span}. They differ by no more than chance."
    far_less = np.isfinite(imprecision) & (imprecision > _UNSTEADY * imprecision.min())
    if unsteady := [initials(name) for name in table.loc[far_less, "method"]]:
        verdict += f" {listing(unsteady, quote='')} {'is' if len(unsteady) == 1 else 'are'} far less precise."
    return verdict


def _widest(gaps: pd.DataFrame) -> str:
    """The widest of these `differences`, in words."""
    row = gaps.loc[gaps["difference_pct"].abs().idxmax()]
    size = points(row["difference_pct"], row["difference_pct_se"])
    return f"{initials(row['first'])} and {initials(row['second'])} differ by {size} points"


def disagreements(gaps: pd.DataFrame, breakdown: Breakdown, conventions: Conventions) -> str:
    """Sums up a table of `differences` by group."""
    groups = len(set(breakdown.labels(gaps[gaps["p_value"].notna()])))
    if not groups:
        return "No group has the sample to compare the methods."
    clear = conventions.turned(gaps[gaps["disagree"]])
    if not len(clear):
        return "In no group do two methods differ by more than chance."
    widest = clear.loc[[clear["difference_pct"].abs().idxmax()]]
    row = widest.iloc[0]
    return (
        f"Methods differ by more than chance in {len(set(breakdown.labels(clear))):,} of {counted(groups, 'group')}, "
        f"most of all for {breakdown.labels(widest)[0]}: {initials(row['first'])}'s {conventions.measure} is "
        f"{points(row['difference_pct'], row['difference_pct_se'])} points "
        f"{'above' if row['difference_pct'] > 0 else 'below'} {initials(row['second'])}'s."
    )


def findings(fit: Fit, fits: Sequence[Fit], groups: pd.DataFrame, areas: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """What follows `how_many`, by heading, from the fit's `group_table` and each area's `level_table`."""
    conventions = Conventions.of(fit.study)
    sentences = {
        "Who": standing_out(groups, "group", conventions) if len(groups) else None,
        "Where": " ".join(where(table, name, conventions) for name, table in areas.items()),
        "How sure": how_sure(fit),
        "Do the methods agree?": agreement(fits),
        "What it rests on": rests_on(fit),
    }
    return {heading: sentence for heading, sentence in sentences.items() if sentence}
