"""Do the tables count about as many people?"""

import numpy as np

from dse.arrays import sum_by
from dse.intake.checks.agreement.finding import FALSE_ALARM, Finding
from dse.intake.checks.agreement.headcounts import MATCHES_TOLERANCE, Headcount, Pair
from dse.problems import Problem, Severity
from dse.study.study import Study
from dse.survey.estimates import Estimate
from dse.survey.intervals import critical_value

# Totals on three variables multiply a census by 8. Weights in tens, hundreds or thousands are beyond this.
_MOST_MULTIPLE = 9
# Weights scaled to average 1 are below the first. Factors that undo oversampling start at 1 and stay below the second.
_NORMALISED_MEAN = 1.25
_FACTORS_MEAN = 20


def compare_totals(study: Study, pair: Pair) -> list[Finding]:
    first, second = pair.first, pair.second
    if not (_stands_for_everyone(study, first) and _stands_for_everyone(study, second)):
        return []
    ours, theirs = first.counts.sum(), second.counts.sum()
    if second.imputations is not None:
        theirs = np.clip(ours, theirs, theirs + second.imputations.sum())
    multiple = max(ours / theirs, theirs / ours)
    if multiple <= pair.tolerance:
        return []
    change = _relative_total(first) - _relative_total(second) if second.sample else _relative_total(first)
    margin = change.se()[0] * critical_value(study.design.degrees_of_freedom(), 1 - FALSE_ALARM)
    if np.log(multiple / pair.tolerance) <= margin:
        return []
    message = (
        f"The total of {second.title} is {theirs:,.0f}, but that of {first.title} in {first.file}, weighted, is "
        f"{ours:,.0f}. One is {multiple:,.1f} times the other, which sampling error does not explain."
    )
    severity: Severity = "note" if multiple > _MOST_MULTIPLE else "warning"
    problem = Problem("totals-differ", message, _explanation(second, theirs > ours, multiple), severity, second.file)
    return [Finding(problem, "totals differ")]


def more_matches_than_records(p: Headcount, census: Headcount) -> list[Finding]:
    """Whatever the weights, each match is a record of the census."""
    matches, records = float(np.sum(p.persons * p.part)), census.persons.sum()
    if matches <= MATCHES_TOLERANCE * records:
        return []
    message = f"The census counts {records:,.0f}, but {p.file} has {matches:,.0f} matches to it, before any weighting."
    remedy = "Name the column of counts in 'census.count', and check that they are not in thousands or percentages."
    return [Finding(Problem("census-too-small", message, remedy, "warning", census.file), "more matches than records")]


def _stands_for_everyone(study: Study, table: Headcount) -> bool:
    """False where the weights are absent, or look only relative."""
    if not table.sample:
        return True
    if not table.weighted:
        return False
    mean = table.sample.weights.sum() / table.persons.sum()
    if mean > _FACTORS_MEAN or mean < _NORMALISED_MEAN:
        return bool(mean > _FACTORS_MEAN)
    in_sample = sum_by(table.sample.source, table.sample.scale, len(study.design.weights)) > 0
    rows = np.append(in_sample, False)[study.records.cell]
    return bool(study.records.weight[rows].min() > 1)


def _relative_total(table: Headcount) -> Estimate:
    """The logarithm of a sample's total, to first order."""
    total = table.estimate(np.zeros(len(table.cells), dtype=np.int64), 1)
    return total / total.value


def _explanation(second: Headcount, second_is_larger: bool, multiple: float) -> str:
    if multiple > _MOST_MULTIPLE:
        return f"The weights are taken to be only relative. If they are not, check them and the total of {second.file}."
    if second.sample:
        return "Check each sample's 'weight' and 'count', and look for rows that are totals or are there twice."
    if second_is_larger:
        return (
            "The census may hold totals beside their parts, or several years, and so count people twice or more: leave "
            "those rows out with 'census.drop' or 'census.keep'. If the survey covers only a part, name it in "
            "'[scope]'. If the weights are only relative, no harm is done."
        )
    return (
        "The census may lack rows, or the sample have some twice: check both files, and each 'count' and 'weight'. "
        "If the weights are only relative, no harm is done."
    )
