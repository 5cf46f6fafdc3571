"""The cross-validated bandwidths of one rate. A sample too varied to score quickly is searched through a stand-in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from dse.rates.bandwidth.cluster_validation import LeaveClusterOut
from dse.rates.bandwidth.cross_validation import LeavePersonOut
from dse.rates.bandwidth.descent import Descent, Validation
from dse.rates.bandwidth.persons import Persons, persons_of
from dse.rates.kernel.kernels import AxisKernel
from dse.spec.method_sections import Kernel, LeaveOut
from dse.study.study import Side, Study

# Layout costs up to which a whole search, one last descent, and a single score are made exactly.
_SEARCH_COST, _POLISH_COST, _SCORE_COST = 3e7, 2e8, 5e9
_ROUNDED_LEVELS = (256, 128, 64, 32)
_THINNED_CELLS = 2_400


@dataclass(frozen=True)
class Search:
    bandwidths: dict[str, float]
    score: float
    converged: bool
    # Empty where the bandwidths minimise the exact score; otherwise what was done instead.
    approximation: str = ""


def kernels_for(study: Study, kernel: Kernel, bandwidths: Mapping[str, float]) -> dict[str, AxisKernel]:
    return {name: AxisKernel.from_bandwidth(study.variables[name], kernel, value) for name, value in bandwidths.items()}


def _validation(persons: Persons, leave_out: LeaveOut) -> Validation:
    """Without clusters each person is one."""
    return (
        LeaveClusterOut(persons) if leave_out == "cluster" and persons.cluster is not None else LeavePersonOut(persons)
    )


def quick_validation(study: Study, side: Side, leave_out: LeaveOut = "person") -> Validation:
    """A score that is quick enough to try hundreds of times: the exact one, or that of a stand-in."""

    def build() -> Validation:
        persons = quick = persons_of(study, side)
        for levels in _ROUNDED_LEVELS:
            if quick.layout.cost > _SEARCH_COST:
                quick = persons.rounded(levels)
        # Rounding keeps every person, which is worth a slower search if it did any good.
        if quick.layout.cost > max(min(_POLISH_COST, persons.layout.cost / 10), _SEARCH_COST):
            quick = persons.thinned(_THINNED_CELLS)
        return _validation(quick, leave_out)

    return study.memo.get(("validation", side, leave_out), build)


def search_bandwidths(
    study: Study, side: Side, kernel: Kernel, fixed: Mapping[str, float] | None = None, leave_out: LeaveOut = "person"
) -> Search:
    """Choose the bandwidth of each of the side's covariates that is not `fixed`."""
    given = {name: 1.0 for name in study.covariates(side) if len(study.variables[name]) == 1} | dict(fixed or {})

    def run() -> Search:
        import scipy.optimize  # noqa: F401 (loads its own BLAS, which the limit must find)

        # The matrices are small, and idle threads spinning on them double the time.
        with threadpool_limits(1, "blas"):
            return _search(study, side, kernel, given, leave_out)

    return study.memo.get(("search", side, kernel, leave_out, tuple(sorted(given.items()))), run)


def _search(study: Study, side: Side, kernel: Kernel, given: Mapping[str, float], leave_out: LeaveOut) -> Search:
    persons, validation = persons_of(study, side), quick_validation(study, side, leave_out)
    fixed = {name: axis.spread for name, axis in kernels_for(study, kernel, given).items()}
    spreads, converged, approximation = fixed, True, ""
    if len(fixed) < len(persons.cells.codes):
        spreads, converged = Descent(validation, kernel, fixed).search(f"Searching the bandwidths of {side}")
        if validation.persons is not persons:
            approximation = stand_in_note(persons, validation.persons)
            spreads = _scaled_up(spreads, validation.persons, persons) | fixed
    if validation.persons is not persons and persons.layout.cost <= _SCORE_COST:
        validation = _validation(persons, leave_out)
        if approximation and persons.layout.cost <= _POLISH_COST / 2:
            (spreads, converged), approximation = Descent(validation, kernel, fixed).polish(spreads), ""
    variables = validation.persons.cells.variables
    kernels = {name: AxisKernel(variable, kernel, spreads[name]) for name, variable in variables.items()}
    bandwidths = {name: given.get(name, axis.bandwidth) for name, axis in kernels.items()}
    return Search(bandwidths, validation.score(kernels), converged, approximation)


def stand_in_note(persons: Persons, stand_in: Persons) -> str:
    if stand_in.size < persons.size:
        return f"scored on {stand_in.size:,.0f} of the {persons.size:,.0f} persons"
    ours, theirs = persons.cells.variables, stand_in.cells.variables
    rounded = [f"{name} rounded to {len(theirs[name])} values" for name in ours if ours[name] is not theirs[name]]
    return f"scored with {' and '.join(rounded)}" if rounded else ""


def _scaled_up(spreads: Mapping[str, float], stand_in: Persons, persons: Persons) -> dict[str, float]:
    """With q continuous covariates, h shrinks as n^(-1/(4 + q)) and a category's weight as its square."""
    variables = persons.cells.variables
    factor = (stand_in.size / persons.size) ** (1 / (4 + sum(one.continuous for one in variables.values())))
    scaled = {}
    for name, spread in spreads.items():
        variable = variables[name]
        # A covariate that hardly matters should be smoothed away at any size.
        matters = spread < 0.25 * (np.ptp(variable.levels) if variable.continuous else 1)
        scaled[name] = spread * factor ** (1 if variable.continuous else 2) if matters else spread
    return scaled
