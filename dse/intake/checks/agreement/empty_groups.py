"""Categories and areas that one table has and another leaves with nothing to estimate from."""

import numpy as np

from dse.arrays import Bools, Floats
from dse.intake.checks.agreement.finding import Finding
from dse.intake.checks.agreement.headcounts import Headcount
from dse.problems import Problem, Severity, listing
from dse.study.study import Study

_MOSTLY_IMPUTED = 0.5
# Among thousands of blocks some will be empty or imputed by chance. Groups this small get only a note.
_FEW_PERSONS = 10
_SMALL_SHARE = 0.01
# A total equals the sum of its parts, but for rounding and suppressed cells.
_ROUNDING = 0.02


def against_the_census(study: Study, samples: list[Headcount], census: Headcount, name: str) -> list[Finding]:
    labels = study.variables[name].levels
    covered, matchable = census.sum_by_level(name, census.persons), census.by_level(name)
    sampled = np.max([sample.sum_by_level(name, sample.persons) for sample in samples], axis=0)
    findings = []
    if (imputed := matchable < _MOSTLY_IMPUTED * covered).any():
        message = (
            f"In {listing(labels[imputed])} of '{name}', {1 - matchable[imputed].sum() / covered[imputed].sum():.0%} "
            "of the census count is imputations. An estimate is built on the other records, so it can be far too low "
            "there, and is 0 if there are none."
        )
        remedy = "Check 'census.imputed'. To take the count there as it stands, name it in 'census.unadjusted'."
        problem = Problem("mostly-imputed", message, remedy, _severity(covered, imputed), census.file, name)
        findings.append(_finding(problem, "mostly imputations", imputed))
    if (uncounted := (sampled > 0) & (covered <= 0)).any():
        message = (
            f"{listing(labels[uncounted])} of '{name}' has {sampled[uncounted].sum():,.0f} in the sample, but no "
            "census count that the survey covers. They move the rates, and add no one to the estimate."
        )
        remedy = "Check the census's rows, or leave that part out with '[scope]'."
        problem = Problem("no-census-count", message, remedy, _severity(sampled, uncounted), census.file, name)
        findings.append(_finding(problem, "no census count", uncounted))
    half = (sampled == 0) & (np.abs(2 * covered / covered.sum() - 1) < _ROUNDING)
    if half.any() and np.count_nonzero(covered) > 2:
        message = f"{listing(labels[half])} of '{name}' has no sample, and counts as many as all the others together."
        remedy = "If it is their total, everyone is counted twice: leave it out with 'census.drop'."
        findings.append(_finding(Problem("total-row", message, remedy, "warning", census.file, name), "a total?", half))
    return findings


def on_one_list(study: Study, first: Headcount, second: Headcount, name: str) -> list[Finding]:
    labels = study.variables[name].levels
    findings = []
    on_first, on_second = (table.sum_by_level(name, table.persons) for table in (first, second))
    for which, own, other, effect in (
        ("first", on_first, on_second, "Its size rests wholly on the match rate of other groups."),
        ("second", on_second, on_first, "Its size cannot be estimated, and it lowers the match rate of other groups."),
    ):
        if (alone := (own > 0) & (other == 0)).any():
            message = (
                f"{listing(labels[alone])} of '{name}' is on the {which} list only, with {own[alone].sum():,.0f} "
                f"{study.spec.unit}. {effect}"
            )
            remedy = "Join it to a similar group in '[labels]', or leave it out with '[scope]'."
            problem = Problem("on-one-list", message, remedy, _severity(own, alone), first.file, name)
            findings.append(_finding(problem, f"on the {which} list only", alone))
    return findings


def _severity(persons: Floats, levels: Bools) -> Severity:
    small = persons[levels].max() < _FEW_PERSONS and persons[levels].sum() < _SMALL_SHARE * persons.sum()
    return "note" if small else "warning"


def _finding(problem: Problem, flag: str, levels: Bools) -> Finding:
    return Finding(problem, flag, problem.column, tuple(np.flatnonzero(levels).tolist()))
