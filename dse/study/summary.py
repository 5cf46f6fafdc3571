"""What was read: one row for each of a study's tables."""

import pandas as pd

from dse.study.study import Study

ROLE_TITLES = {"p_sample": "P sample", "e_sample": "E sample", "census": "Census", "lists": "Two lists"}
KIND_TITLES = {"samples": "P and E samples", "times-counted": "Times counted", "two-lists": "Two lists"}


def table_summary(study: Study) -> pd.DataFrame:
    samples = {"p_sample": study.surveyed or study.p, "e_sample": study.e, "lists": study.listed}
    rows = []
    for role, table in study.tables.items():
        row: dict[str, object] = {"table": ROLE_TITLES.get(role, role), "file": table.name, "rows": len(table.frame)}
        if role == "census" and study.census:
            row["persons"] = study.census.count.sum()
        elif sample := samples.get(role):
            row |= {"persons": sample.persons.sum(), "weighted_persons": sample.weights.sum()}
        rows.append(row)
    return pd.DataFrame(rows)


def description(study: Study) -> list[str]:
    """The design, the rates and the variables, a line each."""
    design = study.design
    lines = [f"Kind of input: {KIND_TITLES[study.spec.kind]}."]
    if study.clustered:
        lines.append(f"Design: {design.copies.sum():,.0f} clusters in {len(design.stratum_names):,} strata.")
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
    persons = (study.surveyed or study.p).persons.sum()
    counted = study.census.count.sum() if study.census else study.frame_counts.sum()
    sizes = f"a survey of {persons:,.0f} persons against a census of {counted:,.0f}"
    if study.listed:
        sizes = f"lists of {counted:,.0f} and {persons:,.0f}, with {study.p.persons @ study.p.outcome:,.0f} on both"
    return f"In use: {sizes}." + f" The checks gave {warnings} warning{'s' * (warnings > 1)}." * bool(warnings)
