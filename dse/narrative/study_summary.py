"""What was read, and what became of it."""

import numpy as np
import pandas as pd

from dse.arrays import Floats
from dse.intake.shaping.shaped import Shaped
from dse.narrative.conventions import Conventions
from dse.problems import listing
from dse.study.accounting import FATE_TITLES, Fate
from dse.study.cells import Variable
from dse.study.practice_classes import class_names
from dse.study.study import Study

_MOST_LEVELS_NAMED = 5
ROLE_TITLES = {
    "p_sample": "P sample",
    "e_sample": "E sample",
    "match_list": "Match list",
    "links": "Links",
    "census": "Census",
    "lists": "Two lists",
    "dwellings": "Dwellings",
    "census_dwellings": "Census dwellings",
    "truth": "Truth",
}
KIND_TITLES = {"samples": "P and E samples", "times-counted": "Times counted", "two-lists": "Two lists"}


def table_summary(study: Study) -> pd.DataFrame:
    samples = {"p_sample": study.kind.surveyed, "e_sample": study.e, "lists": study.kind.seen}
    rows = []
    for role, table in study.tables.items():
        row: dict[str, object] = {"table": ROLE_TITLES.get(role, role), "file": table.name, "rows": table.row_count}
        if role == "census" and study.census:
            row["persons"] = study.census.count.sum()
        elif sample := samples.get(role):
            row |= {"persons": sample.persons.sum(), "weighted_persons": sample.weights.sum()}
        rows.append(row)
    return pd.DataFrame(rows)


def file_title(slot: str) -> str:
    role, joined, _ = slot.partition(".join.")
    title = ROLE_TITLES.get(role, role)
    return f"Joined to: {title}" if joined else title


def row_accounts(study: Study) -> pd.DataFrame:
    """For each table, the rows read and any that a cross-tab adds, then what became of them all."""
    lines: list[tuple[object, ...]] = []
    for role, table in study.tables.items():
        title, counts = ROLE_TITLES[role], [count for count in study.row_counts if count.role == role]
        if not counts:
            continue
        section = study.spec.dwellings if role == "p_sample" and study.dwellings else study.tidy_spec.inputs[role]
        weighted = bool(getattr(section, "weight", None))
        persons = sum(one.persons for one in counts)
        weight = sum(one.weighted_persons for one in counts) if weighted else None
        lines += _before_use(title, Shaped.of(table), persons, weight)
        for one in counts:
            lines.append(
                (title, FATE_TITLES[one.fate], one.rows, one.persons, one.weighted_persons if weighted else None)
            )
    if study.links:
        lines += _before_use("Links", Shaped.of(study.links), None, None)
        lines.append(("Links", "Used as links", study.links.row_count, None, None))
    accounts = pd.DataFrame(lines, columns=["table", "outcome", "rows", "persons", "weighted_persons"])
    return accounts.astype({"persons": float, "weighted_persons": float})


def _before_use(title: str, table: Shaped, persons: float | None, weight: float | None) -> list[tuple[object, ...]]:
    """The persons of the first line are those of the rows that reach the checks."""
    gone = {f"Not data: {reason}": rows for reason, rows in table.skipped.items()}
    gone |= {f"Left out, since {reason}": rows for reason, rows in table.left_out.items()}
    lines: list[tuple[object, ...]] = [
        (title, "Read", table.row_count + sum(gone.values()) - table.added, persons, weight)
    ]
    if table.added:
        lines.append((title, "Added: a row for each further column of counts", table.added, None, None))
    return lines + [(title, outcome, rows, None, None) for outcome, rows in gone.items()]


def practice_lines(study: Study) -> list[str]:
    """Each practice that is in force, with its count."""

    def persons(*fates: Fate) -> float:
        return sum(count.persons for count in study.row_counts if count.fate in fates and count.role != "dwellings")

    lines = []
    if census := study.census:
        if (imputed := (census.imputed - census.late_returns).sum()) > 0:
            lines.append(f"Whole-person imputations: {imputed:,.0f}, left out of the sum.")
        if census.late_returns.any():
            lines.append(f"Persons on late returns: {census.late_returns.sum():,.0f}, treated as imputations.")
    if study.dwellings:
        lines.append(f"Dwelling weights: {', '.join(step.name for step in study.dwellings.steps)}.")
    lines += [problem.message for problem in study.problems if problem.code == "movers"]
    if unresolved := study.records.count[~np.isnan(study.records.imputed)].sum():
        lines.append(f"Unresolved statuses imputed: {unresolved:,.0f}.")
    for fates, words in (
        ((Fate.OUT_OF_SCOPE,), "Persons out of scope, in all tables"),
        ((Fate.NON_INTERVIEW,), "Non-interviews, whose weight was passed on"),
        ((Fate.INCOMPLETE,), "Persons with a missing covariate imputed"),
        ((Fate.INVALID_WEIGHT, Fate.DROPPED_UNRESOLVED, Fate.DROPPED_INCOMPLETE), "Persons dropped"),
    ):
        if number := persons(*fates):
            lines.append(f"{words}: {number:,.0f}.")
    if len(study.design.adjustments) > (len(study.dwellings.steps) if study.dwellings else 0):
        lines.append(f"Classes: {', '.join(class_names(study.spec)) or 'everyone in one'}.")
    return lines


def description(study: Study) -> list[str]:
    """The design, the rates and the variables, a line each."""
    design = study.design
    lines = [f"Kind of input: {KIND_TITLES[study.spec.kind]}."]
    if study.clustered:
        strata = len(design.stratum_names)
        within = f" in {strata:,} strata" if strata > 1 else ""
        lines.append(f"Design: {design.copies.sum():,.0f} clusters{within}.")
    if design.sampling_fractions is not None:
        lines.append(correction_sentence(design.sampling_fractions))
    lines += practice_lines(study)
    for side in study.sides:
        sample = study.sample(side)
        rate = sample.weights @ sample.outcome / sample.weights.sum()
        lines.append(f"{'Matched' if side == 'p' else 'Correctly enumerated'}: {rate:.1%}.")
    for name, variable in study.variables.items():
        lines.append(f"{name}: {_extent(variable)}.")
    return lines


def correction_sentence(fractions: Floats) -> str:
    least, most = (f"{100 * end:.3g}%" for end in (fractions.min(), fractions.max()))
    share = least if least == most else f"{least} to {most}"
    return f"Standard errors have a finite population correction: {share} of each stratum was sampled."


def _extent(variable: Variable) -> str:
    if variable.edges:
        return f"{len(variable):,} bands"
    if variable.continuous:
        return f"{variable.levels[0]:g} to {variable.levels[-1]:g}"
    return listing(variable.levels, quote="") if len(variable) <= _MOST_LEVELS_NAMED else f"{len(variable):,} levels"


def headline(study: Study) -> str:
    warnings = sum(problem.severity == "warning" for problem in study.problems)
    persons = study.kind.surveyed.persons.sum()
    counted = study.census.count.sum() if study.census else study.frame_counts.sum()
    sizes = f"a survey of {persons:,.0f} {study.spec.unit} against a census of {counted:,.0f}"
    if not study.kind.is_sampled:
        sizes = f"lists of {counted:,.0f} and {persons:,.0f}, with {study.p.persons @ study.p.outcome:,.0f} on both"
    if not warnings:
        return f"In use: {sizes}."
    return f"In use: {sizes}. The checks gave {warnings} {'warning' if warnings == 1 else 'warnings'}."


def range_sentences(table: pd.DataFrame, conventions: Conventions) -> list[str]:
    """An `unresolved_range`, a line for each case."""
    return [
        f"{row['unresolved_cases']}: {row['estimate']:,.0f} ({conventions.measure} {row['undercount_pct']:.2f}%)."
        for _, row in conventions.turned(table).iterrows()
    ]
