"""Totals of any column of the survey, under the final weights."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.calibration.weighting import Item, Weighting
from dse.coverage.fit import Fit
from dse.coverage.tables.weights import surveyed_role, weighting_of, weights_table
from dse.intake.building.assembly import build_study
from dse.intake.building.coding import code_levels
from dse.intake.large_census import with_repeats_counted
from dse.problems import Problem, raise_errors, refuse
from dse.reading.columns import Columns
from dse.study.domains import By, Cuts, Domains, domains_of
from dse.study.study import Study
from dse.survey.estimates import Estimate
from dse.survey.variance import Measure, critical_value

MOST_LEVELS = 200
_BLANK = "(blank)"


def survey_totals(
    fit: Fit, column: str, by: By = None, *, cuts: Cuts | None = None, categorical: bool = False
) -> tuple[pd.DataFrame, list[Problem]]:
    """The total and the mean of a column over those who should be counted, and any warnings about the column.

    Text, a categorical covariate, or anything if `categorical`, gives each level's persons and their share instead.
    """
    recipe = weighting_of(fit).recipe
    values, levels, problems = _read(fit, column, categorical)
    study = _split_by(fit.study, pd.factorize(values)[0])
    domains, sample = _surveyed_domains(study, by, cuts), study.p
    value, domain = values[study.records.of_cell[sample.source]], domains.of(sample.cells)
    known = ~np.isnan(value)
    level = np.zeros(len(value), dtype=np.int64) if levels is None else value.astype(np.int64)
    group, example = group_rows([domain, level], len(value))
    items = [
        Item("p", sample, group, len(example), np.nan_to_num(value) if levels is None else 1.0),
        Item("p", sample, domain, len(domains), known * 1.0),
    ]
    both = Measure(study.design, fit.variance)(Weighting(study, recipe).totals(items))
    total, persons = both.take(np.arange(len(example))), both.take(len(example) + domain[example])
    defined = np.where(persons.value > 0, 1.0, np.nan)
    mean = _ratio(total, persons)
    critical = critical_value(study.design.domain_degrees_of_freedom(domains.weight(sample).matrix))[domain[example]]
    columns: dict[str, object] = {"variable": column} | ({} if levels is None else {"level": levels[level[example]]})
    columns["sample_persons"] = sum_by(group, sample.persons * known, len(example))
    least = 0.0 if np.nanmin(values) >= 0 else -np.inf
    columns |= _with_limits("total", total, critical, least)
    per_person = ("mean", mean) if levels is None else ("share_pct", mean * 100.0)
    columns |= {name: one * defined for name, one in _with_limits(*per_person, critical, least).items()}
    table = _beside(domains, domain[example], pd.DataFrame(columns))
    table.insert(0, "method", fit.method)
    return table, problems


def _ratio(total: Estimate, persons: Estimate) -> Estimate:
    """Where a replicate has no one, it says nothing of the mean: there the ratio is linearised (equation 23)."""
    divisor, varies = np.where(persons.value > 0, persons.value, 1.0), np.where(persons.always_positive(), 1.0, 0.0)
    ratio = total.value / divisor
    return (total - persons * ratio) / (persons * varies + divisor * (1 - varies)) + ratio


def _with_limits(name: str, estimate: Estimate, critical: Floats, least: float) -> dict[str, Floats]:
    value, se = estimate.value, estimate.se()
    low = np.maximum(value - critical * se, np.minimum(value, least))
    return {name: value, f"{name}_se": se, f"{name}_low": low, f"{name}_high": value + critical * se}


def _beside(domains: Domains, rows: Ints, table: pd.DataFrame) -> pd.DataFrame:
    for name in set(domains.names) & {"method", *table.columns}:
        raise refuse("reserved-name", f"'{name}' is also a column of the results.", "Rename it in your files.")
    return pd.concat([domains.cells.take(rows).to_frame(), table], axis=1)


def _surveyed_domains(study: Study, by: By, cuts: Cuts | None) -> Domains:
    """The combinations in which the survey, rather than the census, has someone."""
    asked = domains_of(study, by, cuts)
    for name in set(asked.names) - set(study.p.cells.codes):
        raise refuse("e-only-domain", f"The weights are the P sample's, which lacks '{name}'.", "Choose another.")
    cells = study.p.cells.select(asked.names, asked.cuts).distinct()[0]
    return replace(asked, cells=cells, of_frame=cells.locate(study.frame.select(asked.names, asked.cuts)))


def _read(fit: Fit, column: str, categorical: bool) -> tuple[Floats, np.ndarray | None, list[Problem]]:
    """Each row's number, or the code of its level."""
    study = fit.study
    table, used = study.tables[surveyed_role(study)], weights_table(fit)["starting_weight"].to_numpy() > 0
    columns, nowhere = Columns(table), np.zeros(len(used), dtype=bool)
    if not categorical and not (column in study.variables and not study.variables[column].continuous):
        values = columns.numbers(column, needed=nowhere)
        # Numbers with some text among them are faulty numbers, not categories.
        if np.isfinite(values).any() or not columns.has(column):
            raise_errors(
                [
                    replace(one, remedy=f"{one.remedy} Or total it as categories.")
                    if one.code == "not-a-number"
                    else one
                    for one in columns.problems
                ]
            )
            message = "The value is blank, so the row is left out of the total and the mean."
            columns.report("blank", message, "", column, np.isnan(values) & used, "warning")
            return values, None, columns.problems
        columns = Columns(table)
    labels = columns.labels(column, needed=nowhere)
    raise_errors(columns.problems)
    levels, codes = code_levels({column: labels}, False)
    if len(levels) > MOST_LEVELS:
        message = f"This has {len(levels):,} different values, and the limit for totals by category is {MOST_LEVELS}."
        raise_errors([Problem("too-many-levels", message, "Group them.", file=table.name, column=column)])
    return np.where(codes[column] < 0, len(levels), codes[column]) * 1.0, np.append(levels, _BLANK), columns.problems


def _split_by(study: Study, split: Ints) -> Study:
    """The same study with cells that tell the column's values apart, so that both variances can see them."""
    spec, tables = study.spec, dict(study.tables)
    if "census" in tables and tables["census"].repeats is not None:
        spec, tables["census"] = with_repeats_counted(spec, tables["census"])
    return build_study(spec, tables, split)
