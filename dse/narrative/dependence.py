"""The findings about correlation bias, in sentences."""

import math

import numpy as np
import pandas as pd

from dse.models.dependence.adjusted import Adjustment
from dse.models.dependence.fit import DependenceFit
from dse.models.tables import NORMAL_95
from dse.narrative.wording import people, percent


def from_counts(fit: DependenceFit) -> str:
    name = "sex-ratio" if "sex-ratio" in fit.estimates else "hybrid"
    name = "odds" if np.isnan(fit.estimates[name]).any() else name
    before, after, census = fit.estimates["petersen"].sum(), fit.estimates[name].sum(), fit.counts.census.sum()
    gaps = fit.counts.by_group(fit.estimates[name]) / fit.counts.by_group(fit.estimates["petersen"]) - 1
    worst = int(np.argmax(np.abs(gaps)))
    sentence = (
        f"Taking the lists as independent puts the population about {people(abs(after - before), abs(after - before))} "
        f"too {'low' if after >= before else 'high'}: by the {name} estimator the census counted "
        f"{census / after:.1%} of people, not {census / before:.1%}."
    )
    return sentence + f" The gap is widest for {fit.counts.groups[worst]}." * (len(gaps) > 1)


def from_study(overall: Adjustment) -> str:
    """`overall` has no areas."""
    before, after = overall.cells.fit.table().iloc[0], overall.table.iloc[0]
    was, now = (percent(row["undercount_pct"], before["undercount_pct_se"]) for row in (before, after))
    # With two lists, chance also decides how many are on neither.
    seen = overall.cells.fit.coverage().seen
    unseen = 0 if seen is None else max(before["estimate"] - seen[0], 0)
    added, se = overall.added.value[0], math.sqrt(overall.added.variance()[0] + unseen)
    source = "sex ratios" if overall.estimator == "sex-ratio" else "outside totals"
    verdict = "more than" if abs(added) > NORMAL_95 * se else "within"
    return (
        f"The {source} {'add' if added >= 0 else 'take away'} about {people(abs(added), se)} people, and take the "
        f"net undercount from {was} to {now}. That is {verdict} what sampling error would give."
    )


def next_round_undercount(undercount_pct: float) -> float:
    """A limit worth testing: zero for an overcount, or else a round figure above the undercount."""
    return 0.0 if undercount_pct < 0 else float(min(math.floor(undercount_pct + 0.25) + 1, 99))


def from_odds_ratio(everyone: pd.Series, odds_ratio: float, limit_pct: float) -> str:
    """`everyone` is the first row of `Sensitivity.tipping_points`."""
    independent, tipping = everyone["independent_undercount_pct"], everyone["tipping_odds_ratio"]
    sentence = f"At an odds ratio of {odds_ratio:g} the net undercount is {everyone['undercount_pct']:.2f}%"
    sentence += "." if odds_ratio == 1 else f", against {independent:.2f}% for independent lists."
    if np.isnan(tipping):
        return f"{sentence} No odds ratio would bring it to {limit_pct:g}%."
    if limit_pct == 0 and independent < 0:
        return f"{sentence} The overcount would turn into an undercount at an odds ratio of {tipping:,.2f}."
    verb = "pass" if tipping >= 1 else "fall to"
    return f"{sentence} It would {verb} {limit_pct:g}% at an odds ratio of {tipping:,.2f}."
