"""Numbers such as 98, 99999 and -9, which often stand for "not known" and not for themselves."""

import numpy as np
from scipy import special

from dse.arrays import Floats
from dse.intake.checks.agreement.finding import FALSE_ALARM, Finding
from dse.intake.checks.agreement.headcounts import Headcount
from dse.problems import Problem, listing
from dse.study.cells import level_text
from dse.study.study import Study

_NINES = 10.0 ** np.arange(2, 11) - 1
# 99, 98, 97, 88 and 77, at any length.
_HIGH_CODES = np.concatenate([_NINES, _NINES - 1, _NINES - 2, _NINES / 9 * 8, _NINES / 9 * 7])
_CODES = np.concatenate([_HIGH_CODES, -_HIGH_CODES, np.arange(-9.0, 1)])
_LEAST_LONG_CODE = 997
# A value stands apart if it is beyond the ordinary ones by this share of their span.
_APART = 0.5
_FEWEST_ORDINARY = 5
# A heap has this many times the persons of the values beside it, and at least this share of the table.
_HEAP = 4
_LEAST_HEAP = 0.003
_NEIGHBOURS = 4
_CODES_IN_REACH = 6  # ages can be 0, 77, 88, 97, 98 and 99
# Weights are skewed, so one stands apart only at this many times the next.
_WEIGHT_APART = 10


def missing_codes(study: Study, tables: list[Headcount], name: str) -> list[Finding]:
    levels = study.variables[name].levels
    is_code = np.isin(levels, _CODES)
    if not is_code.any():
        return []
    is_age = name == study.spec.covariates.age_variable
    persons = [table.sum_by_level(name, table.persons) for table in tables]
    findings = []
    for table, own in zip(tables, persons, strict=True):
        others = [other for other in persons if other is not own]
        found = [
            level
            for level in np.flatnonzero(is_code & (own > 0)).tolist()
            # Anything but age may be heaped for real, as when a whole cluster shares one value.
            if _stands_apart(levels[level], levels[own > 0])
            or ((is_age or levels[level] >= _LEAST_LONG_CODE) and _is_heap(levels, level, own, others))
        ]
        if found:
            values = listing(map(level_text, levels[found]), quote="")
            message = (
                f"'{name}' is {values} for {own[found].sum():,.0f} here, which is out of line with its other values. "
                "It may be a code for not known, or for a total."
            )
            remedy = "If so, set 'practice.ranges' to the valid values, or leave the total's rows out with 'drop'."
            problem = Problem("missing-code", message, remedy, "warning", table.file, name)
            findings.append(Finding(problem, "a code for not known?", name, tuple(found)))
    return findings


def coded_weights(study: Study) -> list[Problem]:
    weights = study.records.weight
    largest = weights.max()
    if largest < _LEAST_LONG_CODE or largest not in _HIGH_CODES:
        return []
    others = weights[(weights > 0) & (weights < largest - 2)]  # 99997 and 99998 go with 99999
    if not len(others) or largest < _WEIGHT_APART * others.max():
        return []
    message = f"A weight is {largest:.0f}, and the next largest {others.max():,.6g}. It may be a code for not known."
    return [Problem("missing-code", message, "Correct it, or blank it and set 'practice.invalid_weights'.", "warning")]


def _stands_apart(value: float, values: Floats) -> bool:
    """`values` are all those of one table, in order."""
    ordinary = values[~np.isin(values, _CODES)]
    if len(ordinary) < _FEWEST_ORDINARY or value == 0:
        return False
    low, high = ordinary[0], ordinary[-1]
    if value < 0 < low:
        # Every negative value looks like a code. They are codes, unless they run on from the others without a gap.
        gap = values[values >= 0][0] - values[values < 0][-1]
        return bool(gap > max(np.median(np.diff(ordinary)), 1))
    return bool(max(value - high, low - value) > _APART * (high - low))


def _is_heap(levels: Floats, level: int, own: Floats, others: list[Floats]) -> bool:
    """Whether far more persons are at a value than both its neighbours and the other tables lead one to expect."""
    ordinary = np.flatnonzero((own > 0) & ~np.isin(levels, _CODES))
    if own[level] < _LEAST_HEAP * own.sum() or len(ordinary) < 2:
        return False
    distance = np.abs(levels[ordinary] - levels[level])
    beside = ordinary[distance <= _NEIGHBOURS * np.median(np.diff(levels[ordinary]))]
    expected = own[beside].sum() / max(len(beside), _NEIGHBOURS) if len(ordinary) >= _FEWEST_ORDINARY else 0.0
    is_last = level > ordinary[-1]
    # A top code gathers everyone above it, so it is held against the others' whole tail.
    same = slice(level, None) if is_last else slice(level, level + 1)
    elsewhere = own.sum() * min((other[same].sum() / other.sum() for other in others), default=0.0)
    if levels[level] == 0 and not elsewhere:
        return False  # a table that has no one at 0 says nothing of how many to expect
    # With a gap before it, it is no top code, even if every table has it.
    if len(beside) or not is_last:
        expected = max(expected, elsewhere)
    # The chance of so many, from Poisson's distribution. A mean of 1 or more keeps a few of the very old from counting.
    return bool(special.gammainc(own[level], max(_HEAP * expected, 1)) < FALSE_ALARM / _CODES_IN_REACH)
