"""The findings about correlation bias, in sentences."""

import math

import numpy as np
import pandas as pd

from dse.models.dependence.adjusted import AdjustedFit
from dse.models.dependence.fit import DependenceFit
from dse.narrative.conventions import Conventions
from dse.narrative.wording import people, percent
from dse.survey.intervals import critical_value

# A limit this close above the undercount would be passed at once, so the next round figure is offered.
_LEAST_ROOM_PCT = 0.25
MOST_LIMIT_PCT = 99.0


def from_counts(fit: DependenceFit) -> str:
    name = "sex-ratio" if "sex-ratio" in fit.estimates else "hybrid"
    name = "odds" if np.isnan(fit.estimates[name]).any() else name
    before, after = (fit.estimates[estimator].sum() for estimator in ("petersen", name))
    census = fit.counts.census.sum()
    gaps = fit.counts.by_group(fit.estimates[name]) / fit.counts.by_group(fit.estimates["petersen"]) - 1
    worst = int(np.argmax(np.abs(gaps)))
    sentence = (
        f"Taking the lists as independent puts the population about {people(abs(after - before), abs(after - before))} "
        f"too {'low' if after >= before else 'high'}: by the {name} estimator the census counted "
        f"{census / after:.1%} of people, not {census / before:.1%}."
    )
    return f"{sentence} The gap is widest for {fit.counts.groups[worst]}." if len(gaps) > 1 else sentence


def from_study(overall: AdjustedFit) -> str:
    """`overall` has no areas."""
    before = overall.cells.fit.table().iloc[0]
    after = overall.table.iloc[0]
    conventions = Conventions.of(overall.cells.study)
    was, now = (
        percent(conventions.signed(row["undercount_pct"]), before["undercount_pct_se"]) for row in (before, after)
    )
    # With two lists, chance also decides how many are on neither.
    seen = overall.cells.fit.coverage().seen
    unseen = 0 if seen is None else max(before["estimate"] - seen[0], 0)
    added = overall.added.value[0]
    se = math.sqrt(overall.added.variance()[0] + unseen)
    unit = overall.cells.study.spec.unit
    source = "sex ratios" if overall.outside.from_ratios else "outside totals"
    fit = overall.cells.fit
    by_chance = critical_value(fit.coverage().degrees_of_freedom[0], fit.level) * se
    verdict = "more than" if abs(added) > by_chance else "within"
    return (
        f"The {source} {'add' if added >= 0 else 'take away'} about {people(abs(added), se)} {unit}, and take the "
        f"{conventions.measure} from {was} to {now}. That is {verdict} what sampling error would give."
    )


def next_round_undercount(undercount_pct: float) -> float:
    """A limit worth testing: zero for an overcount, or else a round figure above the undercount."""
    return 0.0 if undercount_pct < 0 else float(min(math.floor(undercount_pct + _LEAST_ROOM_PCT) + 1, MOST_LIMIT_PCT))


def from_odds_ratio(everyone: pd.Series, odds_ratio: float, limit_pct: float, conventions: Conventions) -> str:
    """`everyone` is the first row of `Sensitivity.tipping_points`, and `limit_pct` an undercount."""
    independent = everyone["independent_undercount_pct"]
    tipping, limit = everyone["tipping_odds_ratio"], conventions.signed(limit_pct)
    rate = conventions.signed(everyone["undercount_pct"])
    sentence = f"At an odds ratio of {odds_ratio:g} the {conventions.measure} is {rate:.2f}%"
    sentence += "." if odds_ratio == 1 else f", against {conventions.signed(independent):.2f}% for independent lists."
    if np.isnan(tipping):
        return f"{sentence} No odds ratio would bring it to {limit:g}%."
    if limit_pct == 0 and independent < 0:
        return f"{sentence} The overcount would turn into an undercount at an odds ratio of {tipping:,.2f}."
    return f"{sentence} It would reach {limit:g}% at an odds ratio of {tipping:,.2f}."
