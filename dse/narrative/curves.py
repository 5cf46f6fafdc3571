"""Curves for several methods at once, and what they show."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dse.arrays import sum_by
from dse.coverage.fit import Fit
from dse.coverage.profiles import profile_of
from dse.coverage.tables.truth import true_curves
from dse.narrative.wording import percent
from dse.study.pooling import frame_points
from dse.study.study import Study

# The ends of a curve rest on few people, so a sentence leaves out this share at each.
_TAIL = 0.01
# A level is well sampled if it has this share of the weight, or half of an even share.
_COMMON = 0.1


def all_curves(fits: Sequence[Fit], along: str, profile: Mapping[str, str], *, truth: bool = False) -> pd.DataFrame:
    parts = [fit.curves(along, **profile) for fit in fits]
    if truth:
        parts.append(true_curves(profile_of(fits[0].study, along, profile)))
    return pd.concat(parts, ignore_index=True)


def contrasting_profiles(study: Study, names: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """An easy and a hard profile to count, among well-sampled levels of the two covariates that matter most."""
    sample = study.p
    extremes = []
    for name in names:
        if name in sample.cells.codes:
            codes, levels = sample.cells.codes[name], study.variables[name].levels
            weight = sum_by(codes, sample.weights, len(levels))
            common = weight >= min(_COMMON, 0.5 / len(levels)) * weight.sum()
            rates = pd.Series(
                sum_by(codes, sample.weights * sample.outcome, len(levels))[common] / weight[common], levels[common]
            )
            extremes.append((rates.max() - rates.min(), name, rates.idxmax(), rates.idxmin()))
    easy: dict[str, str] = {}
    hard: dict[str, str] = {}
    for _, name, highest, lowest in sorted(extremes, reverse=True)[:2]:
        if _is_occupied(study, easy | {name: highest}) and _is_occupied(study, hard | {name: lowest}):
            easy[name], hard[name] = highest, lowest
    return easy, hard


def _is_occupied(study: Study, profile: Mapping[str, str]) -> bool:
    return tuple(profile.values()) in set(frame_points(study, list(profile))[0].to_frame().itertuples(index=False))


def lowest_point(fit: Fit, along: str, profile: Mapping[str, str], people: str) -> str:
    curves = fit.curves(along, **profile)
    has_rate = (curves["quantity"] == "p").any()
    curve = curves[curves["quantity"] == ("p" if has_rate else "net_coverage")]
    levels = fit.study.variables[along].levels
    share = (
        sum_by(fit.study.p.cells.codes[along], fit.study.p.persons, len(levels)).cumsum() / fit.study.p.persons.sum()
    )
    curve = curve[curve["position"].between(levels[share >= _TAIL][0], levels[share >= 1 - _TAIL][0])]
    if not len(curve):
        return f"{people}: the sample is too thin for a curve."
    low, high = (curve.loc[place] for place in (curve["value"].idxmin(), curve["value"].idxmax()))
    ends = [f"{percent(100 * end['value'], 100 * end['se'])} at {along} {end['position']:.3g}" for end in (low, high)]
    doubt = "" if low["ci_high"] < high["ci_low"] else ", though the bands overlap"
    quantity = "the chance of being counted" if has_rate else "net coverage"
    return f"{people}: {quantity} runs from {ends[0]} to {ends[1]}{doubt}."
