"""The findings about households, in sentences."""

from dse.models.households.estimator import HouseholdFit
from dse.narrative.wording import confidence, people

_NO_WIDER = 1.005  # less would be worded as 0% too narrow


def how_many(fit: HouseholdFit) -> str:
    persons, households = (people(part.estimate, part.se) for part in (fit.persons, fit.households))
    whole, within = fit.missed_with_household, fit.missed_within_household
    sentence = f"There are about {persons} people in {households} households."
    missed = whole.estimate + within.estimate
    if not missed:
        return f"{sentence} The census missed no one that the survey found."
    return (
        f"{sentence} The census missed about {people(missed, fit.persons.se)} people, "
        f"{whole.estimate / missed:.0%} of them with their whole household."
    )


def how_sure(fit: HouseholdFit) -> str:
    if fit.widening < _NO_WIDER:
        return "Missing whole households adds next to nothing to the error here, so the usual interval is right."
    return (
        f"The usual interval for persons, which takes each as missed on their own, is {1 - 1 / fit.widening:.0%} too "
        f"narrow: it would hold the truth {fit.naive_coverage:.0%} of the time, not {confidence(fit.level)}."
    )


def efficiency(value: float) -> str:
    return (
        f"The relative efficiency is {value:.3f}: the standard error for persons is {value**-0.5:.2f} times "
        "what it would be if people were missed one by one."
    )
