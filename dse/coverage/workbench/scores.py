"""The cross-validation score along one bandwidth, and how much of its variation is chance."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from dse.arrays import Floats, sum_by
from dse.coverage.workbench.meaning import bandwidth_range
from dse.rates.bandwidth.descent import minimise
from dse.rates.bandwidth.persons import ScoredPersons
from dse.rates.bandwidth.search import guard_for, kernels_for, quick_validation
from dse.rates.bandwidth.space import SearchSpace, Validation
from dse.rates.bandwidth.widening import best_allowed
from dse.rates.kernel.kernels import AxisKernel
from dse.spec.method_sections import Kernel, LocalPSSection
from dse.study.study import Side, Study

Standing: TypeAlias = Literal["worse", "too few matches", "as good", "better"]
_POINTS = 21
_STANDARD_ERRORS = 2
# Lets the best score be as good as itself.
_ROUNDING = 1e-15


def score_profile(
    study: Study, settings: LocalPSSection, side: Side, name: str, *, at_best: bool = False
) -> pd.DataFrame:
    """The score as `name`'s bandwidth moves and the others stay, with the present and the best among the rows.

    The best is the best that the search may choose, and `too_few_matches` marks what it may not. `as_good` marks
    any other score that cannot be told from the best, by the clusters' paired differences in loss.
    `at_best` says that the search chose `settings`, which spares a second search.
    """
    key = ("score profile", side, name, settings.kernel, settings.leave_out, repr(getattr(settings, side)), at_best)
    return study.memo.get(key, lambda: _score_profile(study, settings, side, name, at_best))


def _score_profile(study: Study, settings: LocalPSSection, side: Side, name: str, at_best: bool) -> pd.DataFrame:
    kernel = settings.kernel or "gaussian"
    validation = quick_validation(study, side, settings.leave_out or "person")
    persons = validation.persons
    present = getattr(settings, side)
    others = {other: present[other] for other in persons.cells.codes if other != name}
    held = {other: axis.spread for other, axis in kernels_for(study, kernel, others).items()}
    space = SearchSpace(validation, kernel, held)
    guard = guard_for(study, space) if side == "p" else None

    def losses(value: float) -> Floats:
        return _losses(validation, kernel, others | {name: value})

    def too_few_matches(value: float) -> bool:
        spread = AxisKernel.from_bandwidth(study.variables[name], kernel, value).spread
        return guard is not None and not guard.allows(held | {name: spread})

    def search() -> float:
        found = minimise(space, "Scoring")
        if guard and not guard.allows(space.spreads(found.point)):
            found = best_allowed(space, guard, found.point)
        return AxisKernel(study.variables[name], kernel, space.spreads(found.point)[name]).bandwidth

    best = present[name] if at_best else search()
    grid = bandwidth_range(study.variables[name], _POINTS)
    best_shown = min(best, grid[-1])
    values = np.unique(np.append(grid, [present[name], best_shown]))
    least = losses(best)
    excess, excess_se = np.transpose([_mean_and_se(persons, losses(value) - least) for value in values])
    unsafe = np.array([too_few_matches(value) for value in values])
    columns = {
        "covariate": name,
        "bandwidth": values,
        "score": persons.share @ least + excess,
        "excess": excess,
        "excess_se": excess_se,
        "best": values == best_shown,
        "present": values == present[name],
        "as_good": (excess <= _chance(persons, least, excess_se)) & ~unsafe,
        "too_few_matches": unsafe,
    }
    return pd.DataFrame(columns)


def has_enough_matches(study: Study, settings: LocalPSSection) -> bool:
    """Whether the search would be allowed these bandwidths of p."""
    kernel = settings.kernel or "gaussian"
    guard = study.memo.get(
        ("guard", kernel), lambda: guard_for(study, SearchSpace(quick_validation(study, "p"), kernel, {}))
    )
    return guard.allows({name: axis.spread for name, axis in kernels_for(study, kernel, settings.p or {}).items()})


def standing(study: Study, settings: LocalPSSection, best: LocalPSSection, side: Side) -> Standing:
    """Of the rate's bandwidths beside `best`."""
    if side == "p" and not has_enough_matches(study, settings):
        return "too few matches"
    validation = quick_validation(study, side, best.leave_out or "person")
    kernel, present, chosen = best.kernel or "gaussian", getattr(settings, side), getattr(best, side)
    key = ("losses", side, kernel, best.leave_out, repr(chosen))
    least = study.memo.get(key, lambda: _losses(validation, kernel, chosen))
    excess, se = _mean_and_se(validation.persons, _losses(validation, kernel, present) - least)
    chance = _chance(validation.persons, least, se)
    if excess > chance:
        return "worse"
    return "better" if excess < -chance else "as good"


def _losses(validation: Validation, kernel: Kernel, bandwidths: Mapping[str, float]) -> Floats:
    variables = validation.persons.cells.variables
    kernels = {name: AxisKernel.from_bandwidth(variables[name], kernel, bandwidths[name]) for name in variables}
    return validation.errors(kernels) ** 2


def _chance(persons: ScoredPersons, least: Floats, se: Floats | float) -> Floats:
    """The gap between scores that says nothing. At a limit the smallest step can be two of its own tiny errors."""
    one_persons_loss = persons.share @ least / persons.size
    return np.maximum(_STANDARD_ERRORS * se, one_persons_loss) + _ROUNDING


def _mean_and_se(persons: ScoredPersons, values: Floats) -> tuple[float, float]:
    mean = float(persons.share @ values)
    terms = persons.share * (values - mean)
    if persons.cluster is None:
        return mean, float(np.sqrt(terms**2 @ (1 / persons.count)))
    return mean, float(np.linalg.norm(sum_by(persons.cluster, terms, int(persons.cluster.max()) + 1)))
