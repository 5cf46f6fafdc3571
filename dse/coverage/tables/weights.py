"""A weighting method's final weights, and tables that show how they came about."""

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.calibration.step import Calibration
from dse.calibration.weighting import Weighting
from dse.coverage.fit import Fit, require_fit
from dse.coverage.methods.preg import WeightingMethod
from dse.coverage.registry import all_methods
from dse.problems import listing, refuse
from dse.study.cells import Cells, level_text
from dse.study.defaults import reporting_cuts
from dse.study.study import Study
from dse.survey.ratios import ratio

_SPREAD = {"lowest": 0.0, "p10": 0.1, "median": 0.5, "p90": 0.9, "highest": 1.0}


def weighting_methods() -> list[str]:
    return [name for name, method in all_methods().items() if issubclass(method, WeightingMethod)]


def weighting_of(fit: Fit) -> Weighting:
    if fit.model.weighting is None:
        raise refuse("no-weights", f"'{fit.method}' gives no weights.", f"Choose from {listing(weighting_methods())}.")
    return fit.model.weighting


def surveyed_role(study: Study) -> str:
    return study.kind.survey_role


def weights_table(fit: Fit) -> pd.DataFrame:
    """`Fit.weights` as a function.

    Parameters
    ----------
    fit : Fit
        Of PREG or one of its relatives.

    Returns
    -------
    DataFrame
        A row for each row of the P sample's file, in order: `row` (from 1), `weight`, `adjustment`,
        `starting_weight` and `note`. weight = starting_weight x adjustment, for each of the row's persons. A row
        that takes no part has a weight of 0, and says so in its note.

    Examples
    --------
    >>> fit = dse.PREG().fit(dse.example("samples"))
    >>> round(dse.weights_table(fit)["weight"].sum())
    120333
    """
    require_fit(fit)
    study, table = fit.study, survey_weights(fit)
    role = "match_list" if study.spec.match_list else surveyed_role(study)
    section = study.spec.inputs[role]
    if not (study.spec.match_list or section.keep or section.drop):
        return table
    in_file = study.files[role].frame.index
    table = table.set_axis(study.tables[surveyed_role(study)].frame.index).reindex(in_file)
    left_out = {"weight": 0.0, "adjustment": 1.0, "starting_weight": 0.0, "note": "not in the survey, or left out"}
    return table.fillna(left_out).assign(row=np.arange(len(in_file)) + 1).reset_index(drop=True)


def survey_weights(fit: Fit) -> pd.DataFrame:
    """As `weights_table`, for the rows of the shaped table."""
    study, weighting = fit.study, weighting_of(fit)
    records, sample = study.records, weighting.surveyed
    size = len(study.tables[surveyed_role(study)].frame)
    # An unresolved row has two cells, which GREG adjusts differently.
    example, cell = records.of_cell[sample.source], records.cell[:size]
    own = np.where(cell < 0, 0, records.of_cell[cell])
    before, after = (sum_by(example, sample.weights * one, size)[own] for one in (1.0, weighting.adjustment))
    used = (cell >= 0) & (before > 0)
    adjustment = ratio(after, before, 1.0).clip(*_extremes(weighting.adjustment))
    adjustment[~used] = 1
    starting = np.where(used, records.adjusted[:size], 0.0)
    unused = (
        "not on the second list" if not study.kind.is_sampled else "not used, or its weight was passed to other rows"
    )
    columns = {"row": np.arange(size) + 1, "weight": starting * adjustment, "adjustment": adjustment}
    return pd.DataFrame(columns | {"starting_weight": starting, "note": np.where(used, "", unused)})


def _extremes(adjustment: Floats) -> tuple[float, float]:
    """Keeps rounding from carrying an adjustment past its bound."""
    return adjustment.min(), adjustment.max()


def benchmark_table(fit: Fit) -> pd.DataFrame:
    """Each benchmark's target, the sample's weighted counts before and after its step, and those at a bound.

    With an E sample the P sample's targets are correct enumerations. A later step moves an earlier one's totals.
    """
    weighting = weighting_of(fit)
    parts = []
    for calibration in weighting.solved["p"]:
        table, full = _step_table(calibration), calibration.step.benchmarks.full
        if len(weighting.steps) > 1:
            table["final"] = calibration.step.totals(weighting.solved["p"][-1].adjustment)
        if weighting.recipe.bounds:
            units, adjustment = weighting.units, calibration.adjustment[weighting.units.of_row]
            for name, bound in zip(("at_lower_bound", "at_upper_bound"), weighting.recipe.bounds, strict=True):
                table[name] = full.T @ sum_by(
                    units.own, np.where(adjustment == bound, units.sample.persons, 0), full.shape[0]
                )
        parts.append(table)
    return pd.concat([*parts, *map(_step_table, weighting.solved["e"])], ignore_index=True).fillna(0)


def _step_table(calibration: Calibration) -> pd.DataFrame:
    step, benchmarks = calibration.step, calibration.step.benchmarks
    before, after = step.totals(calibration.equations.previous), step.totals(calibration.adjustment)
    about = {"step": step.title, "term": benchmarks.term_names[benchmarks.term_of], "benchmark": benchmarks.labels}
    totals = {"target": benchmarks.full.T @ calibration.census, "before": before, "after": after}
    return pd.DataFrame(about | {"sample_matches": benchmarks.sample} | totals | {"ratio": after / before})


def _banded(fit: Fit, cells: Cells, name: str) -> Cells:
    """A continuous variable is in the benchmarks' bands, or else in the study's."""
    cuts = weighting_of(fit).recipe.cuts
    if fit.study.variables[name].continuous and name not in cuts:
        cuts = {name: reporting_cuts(fit.study, name)}
    return cells.select([name], cuts)


def adjustment_table(fit: Fit, name: str | None = None) -> pd.DataFrame:
    """For everyone, then for each level of `name`: the adjustments, and Kish's design effect of unequal weights.

    The mean is the ratio of final to starting weights. The percentiles are over the sample's persons.
    """
    weighting, rows = weighting_of(fit), survey_weights(fit)
    records, sample = fit.study.records, weighting.surveyed
    rows = rows.assign(persons=records.count[: len(rows)], cell=records.cell[: len(rows)])
    rows = rows[rows["starting_weight"] * rows["persons"] > 0]
    groups: list[tuple[str, pd.DataFrame]] = [("Everyone", rows)]
    if name:
        banded = _banded(fit, sample.cells, name)
        level = np.zeros(len(records.of_cell), dtype=np.int64)
        level[sample.source] = banded.codes[name]
        levels = banded.variables[name].levels
        groups += [(level_text(levels[code]), part) for code, part in rows.groupby(level[rows["cell"]])]
    return pd.DataFrame([{"group": group} | _spread(part, weighting.recipe.bounds) for group, part in groups])


def _spread(rows: pd.DataFrame, bounds: tuple[float, float] | None) -> dict[str, float]:
    persons, adjustment = rows["persons"].to_numpy(), rows["adjustment"].to_numpy()
    before, after = rows["starting_weight"].to_numpy(), rows["weight"].to_numpy()
    points = np.quantile(adjustment, list(_SPREAD.values()), weights=persons, method="inverted_cdf")
    spread = {"sample_persons": persons.sum(), "mean_adjustment": persons @ after / (persons @ before)}
    spread |= dict(zip(_SPREAD, points, strict=True))
    if bounds:
        spread["at_a_bound"] = persons @ np.isclose(adjustment[:, None], bounds, rtol=1e-12, atol=0).any(axis=1)
    for title, weights in (("design_effect_before", before), ("design_effect_after", after)):
        total = persons @ weights
        spread[title] = persons.sum() * (persons @ weights**2) / total**2 if total else 1.0
    return spread


def recorded_differently(fit: Fit) -> pd.DataFrame:
    """Among those counted, each pair of a survey category and another that the census gave the same persons.

    `share_pct` is of the survey category's counted persons, under the final weights.
    """
    weighting, study = weighting_of(fit), fit.study
    sample = weighting.surveyed
    lines = []
    counted = np.minimum(sample.outcome, 1)
    persons, weights = sample.persons * counted, sample.weights * weighting.adjustment * counted
    for name in study.spec.p_sample.as_counted if study.spec.p_sample else ():
        own, held = (_banded(fit, cells, name) for cells in (sample.cells, study.kind.as_counted))
        levels, codes = own.variables[name].levels, (own.codes[name], held.codes[name])
        pair, example = group_rows(codes, len(persons))
        totals = _sums(codes[0], weights)
        for row, size, weight in zip(example, _sums(pair, persons), _sums(pair, weights), strict=True):
            if (survey := codes[0][row]) != (census := codes[1][row]):
                share = 100 * weight / totals[survey] if totals[survey] else 0.0
                lines.append((name, level_text(levels[survey]), level_text(levels[census]), size, weight, share))
    columns = ["variable", "in_survey", "in_census", "sample_persons", "weighted_persons", "share_pct"]
    return pd.DataFrame(lines, columns=columns)


def _sums(group: Ints, amounts: Floats) -> Floats:
    return sum_by(group, amounts, group.max() + 1)
