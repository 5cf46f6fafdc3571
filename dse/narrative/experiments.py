"""What an experiment found, in a sentence or two."""

from collections.abc import Callable

import pandas as pd

from dse.simulation.experiment import Experiment
from dse.simulation.experiments.study import TRUTH
from dse.simulation.findings import method_title, verdict
from dse.simulation.outcomes import OVERALL
from dse.simulation.summary import averages, headline


def finding(experiment: Experiment, table: pd.DataFrame) -> str:
    """`table` is the experiment's finished summary."""
    return _FINDINGS.get(experiment.name, experiment.finding)(table)


def _own_study(table: pd.DataFrame) -> str:
    rows = averages(table[~table["scope"].isin([OVERALL, TRUTH])]).dropna(subset="rank")
    best = rows.sort_values("rank", kind="stable").drop_duplicates("scope").sort_index()
    others = [f"{method_title(method)} {scope}" for method, scope in zip(best["method"], best["scope"], strict=True)]
    return f"{verdict(table)} Best in detail: {'; '.join(others)}." if others else verdict(table)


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
