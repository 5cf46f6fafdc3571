"""The quality of the matching, and content error, in words."""

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.publishing.clusters import FEWEST_TO_JUDGE
from dse.coverage.publishing.link_errors import link_error_table
from dse.models.content import ContentError
from dse.narrative.conventions import Conventions
from dse.narrative.wording import confidence, counted, percent

CLUSTER_NOTE = (
    "Match rates are unweighted, and leave out unresolved cases. The p-value is the chance of as few matches in an "
    "ordinary cluster of that size, allowing for real differences between clusters. An outlier may be a failure of "
    "the census, of the survey or of the matching: only the field can tell."
)
LINK_NOTE = (
    "A missed link makes a counted person look missed, and a false one does the opposite. Both are taken to be equally "
    "common in every group, and the E sample's statuses stay as they are."
)
CONTENT_NOTE = (
    "The net difference rate is the census's share of a category less the survey's, so a positive one means that the "
    "census has more. The index of inconsistency is 0 where the two always agree and 100 where they agree only by "
    "chance; under 20 is called low, and over 50 high."
)
_SMALL_SHARE_PCT = 0.1
_LEAST_SHIFT = 0.05


def cluster_sentence(table: pd.DataFrame) -> str:
    """Sums up a `cluster_table`, and names no cluster."""
    if len(table) < FEWEST_TO_JUDGE:
        return f"With only {counted(len(table), 'cluster')}, there is no telling whether a low match rate is unusual."
    typical = f"The typical cluster matches {table['match_rate_pct'].median():.0f}% of its persons."
    outliers = int(table["outlier"].sum())
    if not outliers:
        return f"{typical} None of the {len(table):,} is lower than the ordinary variation between clusters explains."
    verb = "is" if outliers == 1 else "are"
    return f"{typical} {outliers:,} of the {len(table):,} {verb} far lower, and worth sending back to the field."


def link_sentence(fit: Fit, missed_pct: float = _SMALL_SHARE_PCT, false_pct: float = 0.0) -> str:
    conventions = Conventions.of(fit.study)
    now, then = (
        row for _, row in conventions.turned(link_error_table(fit, [0, missed_pct], [0, false_pct])).iterrows()
    )
    was, would_be = (percent(row["undercount_pct"], now["undercount_pct_se"]) for row in (now, then))
    faults = [f"missed {missed_pct:g}% of the true links"] if missed_pct else []
    if false_pct:
        faults.append(f"made {false_pct:g}% of its links falsely")
    if not faults:
        return f"With no error in the links, the {conventions.measure} is {was}."
    opening = f"Had the matching {' and '.join(faults)}"
    if pd.isna(then["estimate"]):
        return f"{opening}, there would be more matches than survey persons, so that cannot be."
    sentence = f"{opening}, the true {conventions.measure} would be {would_be}, not {was}"
    shift = abs(then["shift_in_errors"])
    if pd.isna(shift):
        return f"{sentence}."
    if shift < _LEAST_SHIFT:
        return f"{opening}, the {conventions.measure} of {was} would hardly change."
    return f"{sentence}: a shift of {shift:,.1f} standard errors."


def content_sentence(result: ContentError, *, with_index: bool = True) -> str:
    overall = result.table().iloc[-1]
    subject = f"{result.variable} group" if result.pairs.in_bands else result.variable
    persons = counted(overall["census_persons"], "matched person")
    agreement = percent(overall["agreement_pct"], overall["agreement_pct_se"])
    if overall["agreeing_persons"] == overall["census_persons"]:
        return f"Census and survey agree on {subject} for all {persons}."
    sentence = f"Census and survey agree on {subject} for {agreement} of {persons}."
    if not with_index:
        return sentence
    index = f"{overall['inconsistency_pct']:.1f}, which counts as {overall['inconsistency']}"
    return f"{sentence} The index of inconsistency is {index}."


def content_notes(result: ContentError) -> list[str]:
    if result.uses_design:
        limits = (
            f"Persons are unweighted. Rates have the survey's final weights, and their {confidence(result.level)} "
            "limits follow the sample's design."
        )
    else:
        limits = f"The {confidence(result.level)} limits take the matched persons for a simple random sample."
    return [CONTENT_NOTE, limits]
