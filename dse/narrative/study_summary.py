"""What was read, and what became of it."""

import numpy as np
import pandas as pd

from dse.study.accounting import FATE_TITLES, Fate
from dse.study.practice_classes import class_names
from dse.study.study import Study

ROLE_TITLES = {
    "p_sample": "P sample",
    "e_sample": "E sample",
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


def row_accounts(study: Study) -> pd.DataFrame:
    """For each table, the rows read, then what became of them. `rows` after the first line add up to it."""
    lines: list[tuple[object, ...]] = []
    for role, table in study.tables.items():
        title, counts = ROLE_TITLES.get(role, role), [count for count in study.row_counts if count.role == role]
        if not counts:
            continue
        section = study.spec.dwellings if role == "p_sample" and study.dwellings else study.spec.tables.get(role)
        weighted = bool(getattr(section, "weight", None))
        persons, weight = sum(one.persons for one in counts), sum(one.weighted_persons for one in counts)
        lines.append((title, "Read", table.row_count + sum(table.skipped.values()), persons, weight, weighted))
        lines += [(title, f"Not data: {reason}", rows, None, None, False) for reason, rows in table.skipped.items()]
        lines += [
            (title, FATE_TITLES[one.fate], one.rows, one.persons, one.weighted_persons, weighted) for one in counts
        ]
    accounts = pd.DataFrame(lines, columns=["table", "outcome", "rows", "persons", "weighted_persons", "weighted"])
    accounts["weighted_persons"] = accounts["weighted_persons"].where(accounts.pop("weighted"))
    return accounts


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
        ((Fate.NON_INTERVIEW,), "Non-interviews, whose weight was passed on"),
        ((Fate.INCOMPLETE,), "Persons with a missing covariate imputed"),
        ((Fate.INVALID_WEIGHT, Fate.DROPPED_UNRESOLVED, Fate.DROPPED_INCOMPLETE), "Persons dropped"),
    ):
        lines += [f"{words}: {persons(*fates):,.0f}."] * bool(persons(*fates))
    if len(study.design.adjustments) > (len(study.dwellings.steps) if study.dwellings else 0):
        lines.append(f"Classes: {', '.join(class_names(study.spec)) or 'everyone in one'}.")
    return lines


def description(study: Study) -> list[str]:
    """The design, the rates and the variables, a line each."""
    design = study.design
    lines = [f"Kind of input: {KIND_TITLES[study.spec.kind]}."]
    if study.clustered:
        lines.append(f"Design: {design.copies.sum():,.0f} clusters in {len(design.stratum_names):,} strata.")
    lines += practice_lines(study)
    for side in study.sides:
        sample = study.sample(side)
        rate = sample.weights @ sample.outcome / sample.weights.sum()
        lines.append(f"{'Matched' if side == 'p' else 'Correctly enumerated'}: {rate:.1%}.")
    for name, variable in study.variables.items():
        span = f"{variable.levels[0]:g} to {variable.levels[-1]:g}" if variable.continuous else None
        lines.append(f"{name}: {span or f'{len(variable):,} levels'}.")
    return lines


def headline(study: Study) -> str:
    warnings = sum(problem.severity == "warning" for problem in study.problems)
    persons = study.kind.surveyed.persons.sum()
    counted = study.census.count.sum() if study.census else study.frame_counts.sum()
    sizes = f"a survey of {persons:,.0f} persons against a census of {counted:,.0f}"
    if not study.kind.is_sampled:
        sizes = f"lists of {counted:,.0f} and {persons:,.0f}, with {study.p.persons @ study.p.outcome:,.0f} on both"
    return f"In use: {sizes}." + f" The checks gave {warnings} warning{'s' * (warnings > 1)}." * bool(warnings)
