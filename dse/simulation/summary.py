"""Bias, spread, RMSE and coverage over the replications, each with its Monte Carlo error."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.problems import Problem, caution
from dse.simulation.outcomes import KEYS, MEASURED
from dse.survey.ratios import ratio

MEASURES = ["bias_pct", "sd_pct", "rmse_pct", "coverage_pct"]
AVERAGE = "average"
_ROWS_AT_A_GLANCE = 60
EXPLANATION = (
    "Bias, SD and RMSE are in percent of the truth; coverage is that of the 95% intervals. "
    "An average over levels has the mean absolute bias."
)


def summarise(replications: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A row for each method, scope and level, and before a scope's levels their average, whose `levels` counts them."""
    draws = pd.concat(replications, ignore_index=True)
    replication = np.repeat(np.arange(len(replications)), [len(one) for one in replications])
    codes = [pd.factorize(draws[key])[0] for key in ("scope", "level", "method")]
    row, example = group_rows(codes, len(draws))
    error = 100 * (draws["estimate"] / draws["truth"] - 1).to_numpy()
    held = draws["truth"].between(draws["low"], draws["high"]).to_numpy()
    covered = np.where(draws["low"].notna() & np.isfinite(error), np.where(held, 100.0, 0.0), np.nan)

    def mean(values: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's mean, how many draws it rests on, and each draw's pull on it."""
        known = np.isfinite(values)
        count = sum_by(row, known, len(example))
        means = ratio(np.bincount(row, np.where(known, values, 0)), count)
        pulls = (values - means[row]) / np.sqrt(np.maximum(count * (count - 1), 1))[row]
        return means, count, np.where(known, pulls, 0)

    def root(squares: Floats) -> tuple[Floats, Floats]:
        """The root of each row's mean, and each draw's pull on that."""
        means, _, pulls = mean(squares)
        return np.sqrt(means), ratio(pulls, 2 * np.sqrt(means)[row], 0.0)

    bias, count, bias_pulls = mean(error)
    coverage, intervals, coverage_pulls = mean(covered)
    several = np.where(count > 1, 1.0, np.nan)
    measures = {
        "bias_pct": (bias, bias_pulls),
        "sd_pct": root((error - bias[row]) ** 2 * (several * count / np.maximum(count - 1, 1))[row]),
        "rmse_pct": root(error**2),
        "coverage_pct": (coverage, coverage_pulls),
    }
    table = draws[KEYS].iloc[example].reset_index(drop=True)
    for name, (values, pulls) in measures.items():
        table[name], table[f"{name}_se"] = values, np.sqrt(np.bincount(row, pulls**2)) * _known(values * several)
    # Two draws lie equally far from their mean, whatever the spread.
    table["sd_pct_se"] = table["sd_pct_se"].where(count > 2)
    table["stated_se_pct"] = root((100 * draws["se"] / draws["truth"]).to_numpy() ** 2)[0]
    for name in draws.columns.difference(KEYS + MEASURED, sort=False):
        table[name] = mean(draws[name].to_numpy(dtype=float))[0]
    table = table.assign(levels=1, replications=count.astype(int), failed=np.bincount(row) - count.astype(int))

    # An average's levels share their replications, so its error sums their pulls within each one.
    group = group_rows([codes[0][example], codes[2][example]], len(table))[0]
    averages = _averages(table, group)
    for name, (values, pulls) in measures.items():
        sign = np.sign(values)[row] if name == "bias_pct" else 1.0
        errors = _error_of_sums(np.nan_to_num(pulls * sign), group[row], replication)
        errors /= np.maximum(np.bincount(group, np.isfinite(values)), 1)
        averages[f"{name}_se"] = errors * _known(averages[f"{name}_se"].to_numpy())
    # Intervals that all covered, or all missed, do not show that the next one will.
    for part, seen in ((table, intervals), (averages, np.bincount(group, intervals))):
        part["coverage_pct_se"] = np.maximum(part["coverage_pct_se"], 100 / (seen + 1))
    whole = pd.concat([averages[averages["levels"] > 1], table], ignore_index=True)
    whole = whole.iloc[np.argsort(pd.Index(table["scope"].unique()).get_indexer(whole["scope"]), kind="stable")]
    first = ["method", *MEASURES, *(f"{name}_se" for name in MEASURES), "scope", "level"]
    return whole[first + [name for name in table.columns if name not in first]].reset_index(drop=True)


def _known(values: Floats) -> Floats:
    """A factor that blanks whatever is blank here."""
    return np.where(np.isnan(values), np.nan, 1.0)


def _averages(table: pd.DataFrame, group: Ints) -> pd.DataFrame:
    biases = [name for name in table.columns if name.endswith("bias_pct")]
    how = dict.fromkeys(table.columns.difference(["level"]), "mean")
    how |= {"method": "first", "scope": "first", "levels": "sum", "replications": "max", "failed": "sum"}
    return table.assign(**{name: table[name].abs() for name in biases}).groupby(group).agg(how).assign(level=AVERAGE)


def _error_of_sums(pulls: Floats, group: Ints, replication: Ints) -> Floats:
    pair, example = group_rows([group, replication], len(group))
    return np.sqrt(np.bincount(group[example], sum_by(pair, pulls, len(example)) ** 2))


def averages(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each method and scope: the average, or else its only level."""
    return table.drop_duplicates(["scope", "method"])


def at_a_glance(table: pd.DataFrame) -> pd.DataFrame:
    """Every level if there are few, or else the averages."""
    return table if len(table) <= _ROWS_AT_A_GLANCE else averages(table)


def headline(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each method of the first scope."""
    return averages(table[table["scope"] == table["scope"].iloc[0]])


def failures(table: pd.DataFrame) -> list[Problem]:
    rows = averages(table)
    return [
        caution(
            "failed-replications",
            f"{method} gave no estimate {'once' if failed == 1 else f'{failed:,} times'} in scope '{scope}'.",
            "Its figures rest on the other replications.",
        )
        for method, scope, failed in zip(rows["method"], rows["scope"], rows["failed"], strict=True)
        if failed
    ]
