"""Does a continuous variable have the same range, unit and grid of values in two tables?"""

from dataclasses import dataclass

import numpy as np

from dse.arrays import Floats
from dse.intake.checks.agreement.finding import FALSE_ALARM, Finding
from dse.intake.checks.agreement.headcounts import Headcount, chance_of_missing, independent_draws
from dse.intake.checks.covariates import MONTHS_TO_YEARS
from dse.problems import Problem, Severity, listing
from dse.study.cells import level_text
from dse.study.study import Study

# An end of the range matters from this share of the population; from the second, if it is only heaped on a top code.
_LEAST_MISSING = 0.02
_LEAST_TOP_CODED = 0.05
# A table lacks an end of the range if it has under a tenth of its share there: a few strays do not fill it.
_STRAYS = 10
# Means this many times apart are of different units.
_OTHER_UNIT = 3
# Bands: few values, each with many persons, between which lies much of the other table.
_MOST_BANDS = 30
_FEWEST_IN_A_BAND = 10
_LEAST_BETWEEN = 0.3


@dataclass(frozen=True)
class _Spread:
    """How one table is spread over all the values of a variable."""

    table: Headcount
    shares: Floats
    values: Floats  # those at which it has anyone

    @classmethod
    def of(cls, table: Headcount, name: str) -> "_Spread":
        counts = table.by_level(name)
        present = table.sum_by_level(name, table.persons) > 0
        return cls(table, counts / counts.sum(), table.cells.variables[name].levels[present])


def compare_ranges(study: Study, sample: Headcount, frame: Headcount, name: str) -> list[Finding]:
    """One fault shows in several ways, so only the first explanation that fits is given."""
    ours, theirs = _Spread.of(sample, name), _Spread.of(frame, name)
    both_ways = ((ours, theirs), (theirs, ours))
    ends = [found for one, other in both_ways for found in _missing_ends(study, name, one, other)]
    if ends and (units := _other_units(study, name, ours, theirs)):
        return units
    for coarse, fine in both_ways:
        if bands := _bands(study, name, coarse, fine):
            # A band reaches beyond the value that codes it, and the last one is a top code.
            ends = _missing_ends(study, name, coarse, fine, reach=np.diff(coarse.values).max())
            ends += _missing_ends(study, name, fine, coarse, reach=np.diff(coarse.values).max())
            return bands + [found for found in ends if found.problem.code == "range-differs"]
    return ends


def _missing_ends(study: Study, name: str, short: _Spread, full: _Spread, reach: float = 0.0) -> list[Finding]:
    """The ends of the range at which `short` has no one. Given a `reach`, only those beyond its values by more."""
    levels = study.variables[name].levels
    beyond = np.maximum(short.values[0] - levels, levels - short.values[-1])
    unreached = np.where(beyond > reach, full.shares, 0) if reach else full.shares
    findings = []
    for side, order in (("below", np.arange(len(levels))), ("above", np.arange(len(levels))[::-1])):
        own, other = np.cumsum(short.shares[order]), np.cumsum(unreached[order])
        shortfall = other - _STRAYS * own
        # The last of the widest, so that the edge is a value that the short table has.
        last = len(order) - 1 - int(np.argmax(shortfall[::-1]))
        if shortfall[last] < _LEAST_MISSING or not _beyond_chance(study, name, short, full, shortfall[last]):
            continue
        edge = order[last + 1]
        heaped = short.shares[edge] - full.shares[edge] > other[last] / 2
        if heaped and other[last] < _LEAST_TOP_CODED:
            continue
        where = f"'{name}' {side} {level_text(levels[edge])}"
        message = (
            f"{'Almost no' if own[last] else 'No'} one here has {where}, but {other[last]:.0%} of "
            f"{full.table.title} in {full.table.file} do."
        )
        if heaped:
            code, flag = "cut-off", "cut off in one table"
            remedy = "They seem to be heaped on that value. Cut every file off at the same one."
        else:
            code, flag = "range-differs", "missing from one table"
            remedy = (
                "A result for them would rest on other people's rates. If the file is meant to cover only a part, "
                f"such as adults, give that range of '{name}' in '[scope]'."
            )
        problem = Problem(code, message, remedy, "warning", short.table.file, name)
        findings.append(Finding(problem, flag, name, tuple(order[: last + 1].tolist())))
    return findings


def _beyond_chance(study: Study, name: str, short: _Spread, full: _Spread, share: float) -> bool:
    # Each variable has two ends, in each of up to three tables.
    allowed = FALSE_ALARM / (6 * len(study.spec.covariates.continuous))
    # Where the full table is a sample too, its share is no surer than its size allows.
    draws = min(independent_draws(study, one.table, name) for one in (short, full))
    draws = min(draws, short.table.persons.sum())
    return bool(chance_of_missing(share, draws / 2 if short.table.sample and full.table.sample else draws) < allowed)


def _other_units(study: Study, name: str, ours: _Spread, theirs: _Spread) -> list[Finding]:
    levels = study.variables[name].levels
    small, large = sorted((ours, theirs), key=lambda one: float(one.shares @ levels))
    low, high = small.shares @ levels, large.shares @ levels
    if low <= 0 or high < _OTHER_UNIT * low:
        return []
    cause = "The files may use different units."
    if name == study.spec.covariates.age_variable:
        cause = "One file may hold the codes of age bands, or years of birth, or cover other ages than the other."
        if MONTHS_TO_YEARS[0] < high / low < MONTHS_TO_YEARS[1]:
            cause = "The ages here may be in months."
    message = f"'{name}' averages {high:,.1f} here, but {low:,.1f} in {small.table.file}. {cause}"
    remedy = "Give it in the same unit in every file, or name the range that they share in '[scope]'."
    problem = Problem("units-differ", message, remedy, "warning", large.table.file, name)
    return [Finding(problem, "units differ?", name, tuple(range(len(levels))))]


def _bands(study: Study, name: str, coarse: _Spread, fine: _Spread) -> list[Finding]:
    levels, values = study.variables[name].levels, coarse.values
    is_age = name == study.spec.covariates.age_variable
    # A sample has few values too of any variable that describes its clusters.
    if not 1 < len(values) <= _MOST_BANDS or (coarse.table.sample and not is_age):
        return []
    if len(fine.values) < len(values) or coarse.table.persons.sum() < _FEWEST_IN_A_BAND * len(values):
        return []
    steps = np.diff(values)
    between = (levels > values[0]) & (levels < values[-1] + steps[-1]) & ~np.isin(levels, values)
    # Completed years are no bands, even beside exact ages.
    if fine.shares[between].sum() < _LEAST_BETWEEN or (is_age and np.median(steps) <= 1):
        return []
    message = (
        f"'{name}' has only the values {listing(map(level_text, values), quote='')} here, but {fine.table.file} has "
        "others between them. These look like bands, "
    )
    starts = fine.values[0] > values[0] - steps[0] / 4
    ends = not starts and fine.values[0] < values[0] - steps[0] * 3 / 4
    severity: Severity = "warning" if starts or ends else "note"
    if starts or ends:
        message += f"coded by their {'first' if starts else 'last'} value, so each is taken to be all at that value."
    else:
        message += "coded by their middle."
    remedy = "Write each band as its range, such as 5-9, or code every file in the same way."
    problem = Problem("bands-in-one-table", message, remedy, severity, coarse.table.file, name)
    return [Finding(problem, "bands in one table", name, tuple(range(len(levels))))]
