"""What an experiment found, in a sentence or two."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dse.narrative.wording import column_title
from dse.nouns import counted
from dse.problems import listing
from dse.rounding import rounded
from dse.simulation.experiment import Experiment
from dse.simulation.experiments.plan import Plan
from dse.simulation.experiments.study import TRUTH
from dse.simulation.findings import method_title
from dse.simulation.outcomes import OVERALL
from dse.simulation.summary import averages, headline
from dse.survey.intervals import LEVEL

FEW_REPLICATIONS = 20
# An RMSE within this factor of the least is a tie.
_AS_GOOD = 1.05
# Coverage is poor below this percentage, if it is also this many Monte Carlo errors short of the level.
_POOR_COVERAGE = 92
_CLEAR_ERRORS = 2.5


def finding(experiment: Experiment, table: pd.DataFrame, scope: str | None = None) -> str:
    """`table` is the experiment's finished summary. Without a `scope`, the sentence is about the first."""
    if (done := int(table["replications"].max())) < FEW_REPLICATIONS:
        return f"With {counted(done, 'sample')} it is too early to judge: that takes {FEW_REPLICATIONS} or more."
    if isinstance(experiment, Plan):
        return _plan(experiment, table)
    if scope not in (None, TRUTH, table["scope"].iloc[0]):
        return f"{column_title(scope)}: {verdict(table[table['scope'] == scope])}"
    return _FINDINGS.get(experiment.name, verdict)(table)


def verdict(table: pd.DataFrame, where: str = "") -> str:
    """Which method came closest to the truth, and whose intervals clearly cover too seldom."""
    rows = headline(table).dropna(subset="rmse_pct")
    if rows.empty:
        return "No method gave enough estimates to judge it."
    if rows["replications"].max() < 2:
        return "That is too few to rank the methods."
    least = rows["rmse_pct"].min()
    best = rows.loc[rows["rmse_pct"] <= _AS_GOOD * least].sort_values("rmse_pct")["method"]
    who = "Every method" if len(best) == len(rows) > 1 else listing(map(method_title, best), quote="")
    how = "closest" if len(best) == 1 else "about equally close"
    error = rounded(least, least, most_decimals=4)
    sentence = f"{who} came {how} to the truth{where}, with a typical error of {error}%."
    intervals = "95% intervals for the total" if rows["scope"].iloc[0] == OVERALL else "95% intervals"
    if len(poor := _covering_poorly(rows)):
        names = [f"{method_title(row['method'])} ({row['coverage_pct']:.0f}%)" for _, row in poor.iterrows()]
        return f"{sentence} The {intervals} held the truth too seldom for {listing(names, quote='')}."
    judged = rows["coverage_pct"].notna().any() and rows["replications"].min() >= FEW_REPLICATIONS
    return f"{sentence} No method's {intervals} clearly missed too often." if judged else sentence


def _covering_poorly(rows: pd.DataFrame) -> pd.DataFrame:
    nominal = 100 * LEVEL
    by_chance = _CLEAR_ERRORS * np.sqrt(nominal * (100 - nominal) / rows["replications"])
    return rows[rows["coverage_pct"] < np.minimum(nominal - by_chance, _POOR_COVERAGE)]


def _plan(plan: Plan, table: pd.DataFrame) -> str:
    rows = averages(table).set_index(["scope", "method"])
    units = "clusters" if plan.resampler.clustered else "persons"

    def figures(scope: str, method: str) -> tuple[str, str]:
        error, needed = rows.loc[(scope, method), ["planned_se_pct", "size_needed"]]
        # The number has no finite population correction. With one, it is still over half of all there are.
        size = f"about {float(f'{needed:.2g}'):,.0f} {units}" if needed < plan.most else "most of the population"
        return f"{rounded(error, error)}% ({method_title(method)})", size

    error, needed = figures(OVERALL, plan.lead)
    sentence = (
        f"With {plan.planned:,.0f} {units}, the standard error of the total is {error}, "
        f"and {plan.target:g}% needs {needed}."
    )
    if plan.area and (plan.area, "preg") in rows.index:
        error, needed = figures(plan.area, "preg")
        sentence += f" {plan.area[:1].upper()}{plan.area[1:]} it averages {error}, and the target needs {needed}."
    return sentence


def _own_study(table: pd.DataFrame) -> str:
    rows = averages(table[~table["scope"].isin([OVERALL, TRUTH])])
    if scopes := list(_covering_poorly(rows)["scope"].unique()):
        return f"{verdict(table)} Some methods' intervals {listing(scopes, quote='')} miss too often."
    return verdict(table)


def _bell(table: pd.DataFrame) -> str:
    bias = headline(table).set_index("method")["bias_pct"].dropna()
    if not {"greg", "preg-by-dwelling"} <= set(bias.index):
        return verdict(table)
    greg, preg = bias["greg"], bias["preg-by-dwelling"]
    return f"GREG's bias is {greg:+.2f}%, and PREG's by dwelling {preg:+.2f}%. {verdict(table)}"


def _isaki_schultz(table: pd.DataFrame) -> str:
    bias = headline(table).set_index("method")["bias_pct"]["petersen"]
    in_areas = verdict(table[table["scope"] == "area"], " in areas")
    return f"Petersen's total is off by {bias:+.1f}%. {in_areas}"


def _lavallee_rivest(table: pd.DataFrame) -> str:
    rows = headline(table).set_index("method")
    return (
        f"Over the twelve populations, Petersen's size is biased by {rows.bias_pct['petersen']:.1f}% on average "
        f"and CReG's by {rows.bias_pct['creg']:.1f}%. CReG's 95% intervals held the truth "
        f"{rows.coverage_pct['creg']:.0f}% of the time."
    )


def _wolter(table: pd.DataFrame) -> str:
    coverage = headline(table).set_index("method")["coverage_pct"]
    return (
        f"Wolter's 95% interval held the true number of persons {coverage['persons']:.0f}% of the time. The usual "
        f"one, which takes persons to be missed singly, held it {coverage['persons-taken-singly']:.0f}% of the time."
    )


_FINDINGS: dict[str, Callable[[pd.DataFrame], str]] = {
    "study": _own_study,
    "bell": _bell,
    "isaki-schultz": _isaki_schultz,
    "lavallee-rivest": _lavallee_rivest,
    "wolter": _wolter,
}
