"""Curves for several methods at once, and what they show."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from dse.arrays import sum_by
from dse.coverage.e_covariates import samples_alone, with_e_covariates
from dse.coverage.fit import Fit
from dse.coverage.lead import lead_fit
from dse.coverage.profiles import profile_of
from dse.coverage.registry import initials
from dse.coverage.tables.truth import true_curves
from dse.narrative.wording import percent
from dse.problems import listing, refuse
from dse.study.cells import Variable
from dse.study.study import Study

# The ends of a curve rest on few people, so a sentence leaves out this share at each.
_TAIL = 0.01
_QUANTITIES = {
    "p": "the chance of being counted",
    "e": "the share of records that are correct",
    "net_coverage": "net coverage",
}


def first_shown(fits: Sequence[Fit]) -> list[Fit]:
    """Local PS against PS, which is the contrast that the method was made for; or failing those, the lead."""
    named = {fit.method: fit for fit in fits}
    return [named[name] for name in ("local-ps", "ps") if name in named] or [lead_fit(fits)]


def is_by_e_only(study: Study, profile: Mapping[str, str]) -> bool:
    return not set(profile).isdisjoint(study.spec.covariates.e_only)


def all_curves(fits: Sequence[Fit], along: str, profile: Mapping[str, str], *, truth: bool = False) -> pd.DataFrame:
    """By a covariate of the E sample alone there is only e, and only from the methods that model it."""
    study = fits[0].study
    if is_by_e_only(study, profile):
        parts = [with_e_covariates(fit).curves(along, **profile) for fit in fits if "e" in fit.model.rates]
        if not parts:
            raise refuse("no-e-model", "None of these methods has a model of e.", "Choose PS, LR or local PS.")
        return pd.concat(parts, ignore_index=True).query("quantity == 'e'")
    parts = [fit.curves(along, **profile) for fit in fits]
    if truth:
        parts.append(true_curves(profile_of(study, along, profile)))
    return pd.concat(parts, ignore_index=True)


def observed_rates(study: Study, along: str, profile: Mapping[str, str]) -> pd.DataFrame:
    if is_by_e_only(study, profile):
        return profile_of(samples_alone(study), along, profile).observed().query("quantity == 'e'")
    return profile_of(study, along, profile).observed()


def borrowing(fit: Fit, held: Iterable[str]) -> str:
    """Empty unless the method has no rates of their own for the levels of one of these variables."""
    e_only = fit.study.spec.covariates.e_only
    if unused := [name for name in held if name not in e_only and not fit.model.depends_on(name)]:
        return (
            f"{initials(fit.method)} does not use {listing(unused, quote='')}, so the curves borrow from every level."
        )
    return ""


def lowest_point(fit: Fit, along: str, profile: Mapping[str, str], people: str, wanted: str = "p") -> str:
    """Of the `wanted` quantity, or of the first that the fit has."""
    curves = all_curves([fit], along, profile)
    quantity = next((name for name in (wanted, *_QUANTITIES) if (curves["quantity"] == name).any()), wanted)
    curve = curves[curves["quantity"] == quantity]
    levels = fit.study.variables[along].levels
    share = (
        sum_by(fit.study.p.cells.codes[along], fit.study.p.persons, len(levels)).cumsum() / fit.study.p.persons.sum()
    )
    whole, curve = curve, curve[curve["position"].between(levels[share >= _TAIL][0], levels[share >= 1 - _TAIL][0])]
    if not len(curve):
        return f"{people}: the sample is too thin for a curve."
    low, high = (curve.loc[place] for place in (curve["value"].idxmin(), curve["value"].idxmax()))
    lowest, highest = (percent(100 * end["value"], 100 * max(low["se"], high["se"])) for end in (low, high))
    opening = f"{people}: by {initials(fit.method)}, {_QUANTITIES[quantity]}"
    extremes = {percent(100 * end, 100 * max(low["se"], high["se"])) for end in whole["value"].agg(["min", "max"])}
    if not extremes <= {lowest, highest}:
        opening += ", leaving aside the curve's thin ends,"
    if lowest == highest:
        return f"{opening} is {lowest} at any {along}."
    doubt = "" if low["ci_high"] < high["ci_low"] else ", though chance could explain the difference"
    start, end = (_place(fit.study.variables[along], point["position"]) for point in (low, high))
    return f"{opening} runs from {lowest} at {along} {start} to {highest} at {along} {end}{doubt}."


def _place(variable: Variable, position: float) -> str:
    """Where the data are in bands, a position is only a band's middle."""
    if not variable.edges:
        return f"{position:.3g}"
    bands, band = variable.banded(variable.edges)
    return str(bands.levels[band[variable.levels == position][0]])
