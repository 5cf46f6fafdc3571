"""The survey itself: its size, response, movers, unresolved cases and two rates, and the quality of its matching."""

import numpy as np
import pandas as pd

from dse.coverage.publishing.clusters import cluster_table, has_clusters
from dse.coverage.tables.groups import Breakdown
from dse.coverage.tables.unresolved import samples_with_unresolved, unresolved_range
from dse.narrative.grids import Column, Grid
from dse.narrative.matching import cluster_sentence, link_sentence
from dse.narrative.study_summary import ROLE_TITLES
from dse.narrative.wording import counted, percent
from dse.report.chapters.sources import Sources
from dse.report.document import Block, Chapter, Heading, Table
from dse.study.accounting import Fate
from dse.study.study import Study

_RATES = ("clusters", "persons", "match_rate_pct", "correct_rate_pct", "design_effect")
_PROCEDURES = {
    "A": "Those who had moved out since census day were matched, and those who had moved in were not (procedure A).",
    "B": "Those who had moved in since census day were matched at their former address (procedure B).",
    "C": "Those who had moved in give the number of movers, and those who moved out their match rate (procedure C).",
}
_SET_ASIDE = (Fate.INVALID_WEIGHT, Fate.EMPTY, Fate.DROPPED_UNRESOLVED, Fate.DROPPED_INCOMPLETE, Fate.NEITHER_LIST)


def chapter(sources: Sources) -> Chapter:
    study = sources.study
    blocks: list[Block] = [" ".join([_size(study), _rates(sources)])]
    if study.kind.is_sampled:
        blocks += [*_practice(study), _accounts(study)]
    if samples_with_unresolved(study):
        blocks.append(_unresolved(sources))
    area = study.spec.covariates.areas[:1]
    title = f"The sample and its rates, by {area[0]}" if area else "The sample and its rates"
    blocks += [Table(title, *sources.by(area, _RATES), sheet="Sample and rates"), Heading("Quality of the matching")]
    clusters = [cluster_sentence(cluster_table(study))] if has_clusters(study) else []
    blocks.append(" ".join([*clusters, link_sentence(sources.lead)]))
    return Chapter("The survey" if study.kind.is_sampled else "The two lists", blocks)


def _size(study: Study) -> str:
    persons, unit = study.p.persons.sum(), study.spec.unit
    if not study.kind.is_sampled:
        both = study.p.persons @ study.p.outcome
        first = study.frame_counts.sum()
        return f"The first list has {first:,.0f} {unit} and the second {persons:,.0f}, with {both:,.0f} on both."
    sentence = f"The estimates rest on {persons:,.0f} {unit} in the survey"
    if study.clustered:
        strata = len(study.design.stratum_names)
        sentence += f", from {counted(study.design.copies.sum(), 'cluster')}"
        sentence += f" in {strata:,} strata" if strata > 1 else ""
    return f"{sentence}, and on {study.e.persons.sum():,.0f} census records." if study.e else f"{sentence}."


def _rates(sources: Sources) -> str:
    row = sources.indicators(Breakdown.of(sources.study)).iloc[0]
    sentence = f"The match rate is {percent(row['match_rate_pct'], row['match_rate_pct_se'])}"
    if pd.isna(row["correct_rate_pct"]):
        return f"{sentence}."
    return (
        f"{sentence}, and the correct enumeration rate {percent(row['correct_rate_pct'], row['correct_rate_pct_se'])}."
    )


def _practice(study: Study) -> list[str]:
    sentences = [problem.message for problem in study.problems if problem.code == "movers"]
    sentences.append(_PROCEDURES[study.movers.procedure] if study.movers else "The data mark no one as a mover.")
    fates = {count.fate for count in study.row_counts}
    if Fate.NON_INTERVIEW in fates:
        sentences.append("The weight of each non-interview was passed to interviews like it.")
    else:
        sentences.append("The data record no non-interviews, so any allowance for them is in the weights.")
    if samples_with_unresolved(study):
        sentences.append("Each unresolved case was given the rate among resolved cases like it.")
    return [" ".join(sentences)]


def _accounts(study: Study) -> Table:
    """In persons, or for dwellings in dwellings. A line that is zero throughout is left out."""
    counts = pd.DataFrame(
        [(one.role, one.fate, one.persons) for one in study.row_counts], columns=["role", "fate", "n"]
    )
    roles = [role for role in ("dwellings", "p_sample", "e_sample") if role in set(counts["role"])]
    by_fate = counts.pivot(index="fate", columns="role", values="n").reindex(index=list(Fate), columns=roles).fillna(0)
    interviews = by_fate[by_fate.index > Fate.NON_INTERVIEW].sum()
    absent = by_fate.loc[Fate.NON_INTERVIEW]
    # The samples' records lie end to end, in this order.
    order = [role for role in ("p_sample", "e_sample", "dwellings") if role in roles]
    imputed = np.where(np.isnan(study.records.imputed), 0.0, study.records.count)
    starts = np.cumsum([len(study.tables[role].frame) for role in order])[:-1]
    unresolved = pd.Series([part.sum() for part in np.split(imputed, starts)], order)[roles]
    lines = {
        "In the file": by_fate.sum(),
        "Out of scope": by_fate.loc[Fate.OUT_OF_SCOPE],
        "Movers outside the procedure": by_fate.loc[Fate.UNUSED_MOVER],
        "Otherwise set aside": by_fate.loc[list(_SET_ASIDE)].sum(),
        "Non-interviews": absent,
        "Used": interviews,
        "In-movers, for the number of movers alone": by_fate.loc[Fate.IN_MOVER],
        "Response rate, %": (100 * interviews / (interviews + absent)).where(absent > 0),
        "Unresolved, and imputed": unresolved,
        "Unresolved, % of those used": 100 * unresolved / interviews,
        "With a covariate imputed": by_fate.loc[Fate.INCOMPLETE],
    }
    lines = {title: line for title, line in lines.items() if (line > 0).any()}
    body = [
        Column(
            ROLE_TITLES[role],
            [_figure(line[role], 1 if "%" in title else 0) for title, line in lines.items()],
            np.array([line[role] for line in lines.values()]),
        )
        for role in roles
    ]
    return Table("What became of the sample", Grid([Column("", list(lines))], body), ["Unweighted."], "The sample")


def _figure(value: float, decimals: int) -> str:
    return f"{value:,.{decimals}f}" if pd.notna(value) else ""


def _unresolved(sources: Sources) -> Table:
    table = unresolved_range(sources.lead).drop(columns="method")
    notes = ["These are bounds on what the cases could be, not confidence limits."]
    title = "The estimate, were the unresolved cases all one way"
    return Table(title, Grid.of(table, sources.conventions), notes, "Unresolved cases")
