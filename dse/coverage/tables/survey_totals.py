"""Totals of any column of the survey, under the final weights."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.calibration.weighting import Item, Weighting
from dse.coverage.fit import Fit
from dse.coverage.notes import Note, noted, worded
from dse.coverage.tables.weights import survey_weights, surveyed_role, weighting_of
from dse.coverage.undercount import ROUNDING, refuse_reserved
from dse.intake.building.coding import code_levels
from dse.intake.loading import split_by
from dse.problems import Problem, listing, raise_errors, refuse
from dse.reading.columns import Columns
from dse.study.domains import By, Cuts, Domains, domains_of
from dse.study.study import Study
from dse.survey.estimates import Estimate
from dse.survey.intervals import interval
from dse.survey.ratios import ratio
from dse.survey.variance import Measure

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
    study = split_by(fit.study, pd.factorize(values)[0])
    domains, sample = _surveyed_domains(study, by, cuts), study.p
    value, domain = values[study.records.of_cell[sample.source]], domains.of(sample.cells)
    known = ~np.isnan(value)
    level = np.zeros(len(value), dtype=np.int64) if levels is None else value.astype(np.int64)
    group, example = group_rows([domain, level], len(value))
    items = [
        Item("p", sample, group, len(example), np.nan_to_num(value) if levels is None else 1.0),
        Item("p", sample, domain, len(domains), known.astype(float)),
    ]
    both = Measure(study.design, fit.variance)(Weighting(study, recipe).totals(items))
    total, persons = both.take(np.arange(len(example))), both.take(len(example) + domain[example])
    clusters, freedom = (one[domain[example]] for one in study.design.domain_clusters(domains.weight(sample).matrix))
    floor = 0.0 if np.nanmin(values) >= 0 else -np.inf
    columns: dict[str, object] = {"variable": column}
    if levels is not None:
        columns["level"] = levels[level[example]]
    columns["sample_persons"] = sum_by(group, np.where(known, sample.persons, 0), len(example))
    with_limits = partial(_with_limits, fit.level)
    columns |= with_limits("total", total.value, np.where(clusters > 1, total.se(), np.nan), freedom, floor)
    mean = _mean(total, persons).where(persons.value > 0, np.nan)
    # A mean that cannot vary has no standard error, where the formula would give it one of zero.
    alone = clusters == 1
    constant = ~alone & (mean.se() <= ROUNDING * np.abs(mean.value))
    se = np.where(alone | constant | np.isnan(mean.value), np.nan, mean.se())
    if levels is None:
        columns |= with_limits("mean", mean.value, se, freedom, floor)
    else:
        columns |= with_limits("share_pct", 100 * mean.value, 100 * se, freedom, floor, ceiling=100)
    columns["note"] = worded(noted(alone, Note.ONE_CLUSTER) | noted(constant, Note.NO_VARIATION))
    table = _beside(domains, domain[example], pd.DataFrame(columns))
    table.insert(0, "method", fit.method)
    return table, problems


def _mean(total: Estimate, persons: Estimate) -> Estimate:
    """Where a replicate has no one, it says nothing of the mean: there the ratio is linearised (equation 23)."""
    mean = ratio(total.value, persons.value, 0.0)
    return ratio(total - persons * mean, persons.where(persons.always_positive(), persons.value), 0.0) + mean


def _with_limits(
    level: float, name: str, value: Floats, se: Floats, freedom: Floats, floor: float, ceiling: float = np.inf
) -> dict[str, Floats]:
    low, high = interval(value, se, freedom, level=level, floor=floor, ceiling=ceiling)
    return {name: value, f"{name}_se": se, f"{name}_low": low, f"{name}_high": high}


def _beside(domains: Domains, rows: Ints, table: pd.DataFrame) -> pd.DataFrame:
    refuse_reserved(domains.names, table.columns)
    return pd.concat([domains.cells.take(rows).to_frame(), table], axis=1)


def _surveyed_domains(study: Study, by: By, cuts: Cuts | None) -> Domains:
    """The combinations in which the survey, rather than the census, has someone."""
    asked = domains_of(study, by, cuts)
    if lacking := [name for name in asked.names if name not in study.p.cells.codes]:
        message = f"The weights are the P sample's, which lacks {listing(lacking)}."
        raise refuse("e-only-domain", message, "Choose another.")
    cells = study.p.cells.select(asked.names, asked.cuts).distinct()[0]
    return replace(asked, cells=cells, of_frame=cells.locate(study.frame.select(asked.names, asked.cuts)))


def _read(fit: Fit, column: str, categorical: bool) -> tuple[Floats, np.ndarray | None, list[Problem]]:
    """Each row's number, or the code of its level."""
    study = fit.study
    table = study.tables[surveyed_role(study)]
    used = survey_weights(fit)["starting_weight"].to_numpy() > 0
    columns = Columns(table)
    nowhere = np.zeros(len(used), dtype=bool)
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
    with_blank = np.where(codes[column] < 0, len(levels), codes[column])
    return with_blank.astype(float), np.append(levels, _BLANK), columns.problems
