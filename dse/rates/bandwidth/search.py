"""The cross-validated bandwidths of one rate. A sample too varied to score quickly is searched through a stand-in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from dse.rates.bandwidth.cluster_validation import LeaveClusterOut
from dse.rates.bandwidth.cross_validation import LeavePersonOut
from dse.rates.bandwidth.descent import descend, minimise
from dse.rates.bandwidth.guard import Guard
from dse.rates.bandwidth.persons import ScoredPersons, forget_persons, persons_of
from dse.rates.bandwidth.space import SearchSpace, Validation
from dse.rates.bandwidth.widening import best_allowed
from dse.rates.kernel.kernels import AxisKernel
from dse.spec.method_sections import Kernel, LeaveOut
from dse.study.study import Side, Study

# The rough nanoseconds of one smoothing up to which each of these is made exactly.
_SEARCH_COST = 3e7  # a whole search
_POLISH_COST = 2e8  # a search on rounded values, and at half of this one last descent
_SCORE_COST = 5e9  # a single score
_ROUNDED_LEVELS = (256, 128, 64, 32)
# Rounding keeps every person, which is worth a slower search if it cut the cost by this factor.
_GOOD_ROUNDING = 10
# The most cells whose smoothing, with no grid at all, is within `_SEARCH_COST`.
_THINNED_CELLS = 2_400
# A covariate hardly matters if h is over this share of its range, or another category weighs over this.
_HARDLY_MATTERS = 0.25


@dataclass(frozen=True)
class Search:
    bandwidths: dict[str, float]
    score: float
    converged: bool
    # Empty where the bandwidths minimise the exact score; otherwise what was done instead.
    approximation: str = ""
    # Where other bandwidths score better but leave rates on too few matches: their sum of count / p over this one.
    inflation_avoided: float | None = None


def kernels_for(study: Study, kernel: Kernel, bandwidths: Mapping[str, float]) -> dict[str, AxisKernel]:
    return {name: AxisKernel.from_bandwidth(study.variables[name], kernel, value) for name, value in bandwidths.items()}


def _validation(persons: ScoredPersons, leave_out: LeaveOut) -> Validation:
    """Without clusters each person is one."""
    if leave_out == "cluster" and persons.cluster is not None:
        return LeaveClusterOut(persons)
    return LeavePersonOut(persons)


def quick_validation(study: Study, side: Side, leave_out: LeaveOut = "person") -> Validation:
    """A score that is quick enough to try hundreds of times: the exact one, or that of a stand-in."""

    def build() -> Validation:
        persons = quick = persons_of(study, side)
        for levels in _ROUNDED_LEVELS:
            if quick.layout.cost > _SEARCH_COST:
                quick = persons.rounded(levels)
        if quick.layout.cost > max(min(_POLISH_COST, persons.layout.cost / _GOOD_ROUNDING), _SEARCH_COST):
            quick = persons.thinned(_THINNED_CELLS)
        return _validation(quick, leave_out)

    return study.memo.get(("validation", side, leave_out), build)


def search_bandwidths(
    study: Study, side: Side, kernel: Kernel, fixed: Mapping[str, float] | None = None, leave_out: LeaveOut = "person"
) -> Search:
    """Choose the bandwidth of each of the side's covariates that is not `fixed`. Those of p are kept safe."""
    given = {name: 1.0 for name in study.covariates(side) if len(study.variables[name]) == 1} | dict(fixed or {})

    def run() -> Search:
        import scipy.optimize  # noqa: F401 (loads its own BLAS, which the limit must find)

        # The matrices are small, and idle threads spinning on them double the time.
        with threadpool_limits(1, "blas"):
            found = _search(study, side, kernel, given, leave_out)
        # These are as large as the sample's records, and no estimate needs them.
        study.memo.forget(("validation", side, leave_out))
        forget_persons(study, side)
        return found

    return study.memo.get(("search", side, kernel, leave_out, tuple(sorted(given.items()))), run)


def guard_for(study: Study, space: SearchSpace) -> Guard:
    return Guard(study, space.kernel, space.spreads(space.bounds[:, 1]))


def _search(study: Study, side: Side, kernel: Kernel, given: Mapping[str, float], leave_out: LeaveOut) -> Search:
    persons = persons_of(study, side)
    fixed = {name: axis.spread for name, axis in kernels_for(study, kernel, given).items()}
    quick = SearchSpace(quick_validation(study, side, leave_out), kernel, fixed)
    stand_in = quick.validation.persons
    final = quick
    if stand_in is not persons and persons.layout.cost <= _SCORE_COST:
        final = SearchSpace(_validation(persons, leave_out), kernel, fixed)

    def result(spreads: Mapping[str, float]) -> Search:
        variables = final.validation.persons.cells.variables
        kernels = {name: AxisKernel(variable, kernel, spreads[name]) for name, variable in variables.items()}
        bandwidths = {name: given.get(name, axis.bandwidth) for name, axis in kernels.items()}
        return Search(bandwidths, final.validation.score(kernels), converged=True)

    if not quick.free:
        return result(fixed)
    best = minimise(quick, f"Searching the bandwidths of {side}")
    spreads = quick.spreads(best.point)
    approximation = stand_in_note(persons, stand_in)
    if approximation:
        spreads = _scaled_up(spreads, stand_in, persons) | fixed
        if persons.layout.cost <= _POLISH_COST / 2:
            best = descend(final, final.point_of(spreads))
            spreads = final.spreads(best.point)
            approximation = ""
    # Only p is divided by, so e needs no guard.
    guard = guard_for(study, final) if side == "p" else None
    if guard and not guard.allows(spreads):
        allowed = final.spreads(best_allowed(final, guard, final.point_of(spreads)).point)
        inflation = guard.total(spreads) / guard.total(allowed)
        return replace(result(allowed), approximation=approximation, inflation_avoided=inflation)
    return replace(result(spreads), converged=best.converged, approximation=approximation)


def stand_in_note(persons: ScoredPersons, stand_in: ScoredPersons) -> str:
    if stand_in.size < persons.size:
        return f"scored on {stand_in.size:,.0f} of the {persons.size:,.0f} persons"
    ours, theirs = persons.cells.variables, stand_in.cells.variables
    rounded = [f"{name} rounded to {len(theirs[name])} values" for name in ours if ours[name] is not theirs[name]]
    return f"scored with {' and '.join(rounded)}" if rounded else ""


def _scaled_up(spreads: Mapping[str, float], stand_in: ScoredPersons, persons: ScoredPersons) -> dict[str, float]:
    """With q continuous covariates, h shrinks as n^(-1/(4 + q)) and a category's weight as its square."""
    variables = persons.cells.variables
    continuous = [variable for variable in variables.values() if variable.continuous]
    factor = (stand_in.size / persons.size) ** (1 / (4 + len(continuous)))
    scaled = {}
    for name, spread in spreads.items():
        variable = variables[name]
        # A covariate that hardly matters should be smoothed away at any size.
        matters = spread < _HARDLY_MATTERS * (np.ptp(variable.levels) if variable.continuous else 1)
        scaled[name] = spread * factor ** (1 if variable.continuous else 2) if matters else spread
    return scaled
