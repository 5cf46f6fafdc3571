"""Minimising a cross-validation score: bounded, deterministic, from several starts.

The score can have several valleys. So: descend roughly from each start, finish the best few, and then scan along
each bandwidth for a valley that no start led to.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dse.arrays import Floats
from dse.progress import track
from dse.rates.bandwidth.space import WIDEST_IN_RANGES, SearchSpace, Trial


class _Start(NamedTuple):
    share_of_range: float  # h
    borrowed: float  # the weight of another category


_STARTS = (_Start(0.04, 0.1), _Start(0.12, 0.5), _Start(0.015, 0.8), _Start(1.0, 0.03))
# Where one smoothing takes over 10 ms: a wide start and a narrow one, and no fine descent.
_DEAR_NANOSECONDS = 1e7
_STARTS_IF_DEAR = _STARTS[1:3]

# Gradients at which a descent stops. What is left to gain at the rough one is far less than chance gives.
_ROUGH = 2e-2
_FINE = 1e-7
_ROUNDING = 1e-13
_MOST_STEPS = 200
_OUT_OF_STEPS = 1  # scipy's status

# A rough descent may rank two valleys wrongly if their losses are this close.
_CLOSE_LOSS = 0.5
# Two ends are in one valley unless some coordinate differs by more: a factor of 1.6 in the bandwidth.
_SAME_VALLEY = 0.5

_MOST_SCANS = 10
_CONTINUOUS_SCAN_POINTS = 20
_CATEGORICAL_SCAN_POINTS = 3
# A scan must gain this many times the descent's tolerance, or it has only found the same valley again.
_WORTH_MOVING = 10

# Epanechnikov's score has a kink, and often a valley, wherever h passes the distance between two values.
# These steps, of 2% from about half of h to about twice it, look for such valleys.
_STEPS_AMONG_KINKS = np.linspace(-0.8, 0.8, 81)
# h is on a kink if it is within this share of such a distance.
_ON_KINK = 1e-3


def minimise(space: SearchSpace, label: str) -> Trial:
    dear = space.validation.persons.layout.cost > _DEAR_NANOSECONDS
    starts = [_start_point(space, start) for start in (_STARTS_IF_DEAR if dear else _STARTS)]
    rough = sorted(descend(space, start) for start in track(starts, label, len(starts)))
    if dear:
        return _best_by_scans(space, rough[0], _ROUGH)
    best = min(descend(space, trial.point, _FINE) for trial in _contenders(rough))
    return _best_by_scans(space, best, _FINE)


def descend(space: SearchSpace, start: Floats, tolerance: float = _ROUGH) -> Trial:
    """To the bottom of the valley that `start` is in.

    On a kink every step that moves h goes uphill, so the descent stalls with the other bandwidths unfinished.
    It then goes on along the kink, with that h held.
    """
    found = _quasi_newton(space, start, space.bounds, tolerance)
    bounds = space.bounds.copy()
    held: set[int] = set()
    while kinks := {axis: at for axis, at in _kinks_at(space, found.point).items() if axis not in held}:
        for axis, at in kinks.items():
            bounds[axis] = at
        held.update(kinks)
        if len(held) == len(bounds):
            return min(found, space.trial(bounds[:, 0]))
        found = min(found, _quasi_newton(space, np.clip(found.point, *bounds.T), bounds, tolerance))
    return found


def _quasi_newton(space: SearchSpace, start: Floats, bounds: Floats, tolerance: float) -> Trial:
    from scipy.optimize import minimize

    # Near the bottom, what a step gains is of the order of the gradient's square.
    least_gain = max(tolerance**2 / 10, _ROUNDING)
    options = {"ftol": least_gain, "gtol": tolerance, "maxiter": _MOST_STEPS}
    found = minimize(space.loss_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return Trial(found.fun, tuple(found.x), converged=found.status != _OUT_OF_STEPS)


def _kinks_at(space: SearchSpace, point: Floats) -> dict[int, float]:
    """For each axis on which `point` is on a kink, the kink's exact coordinate."""
    kinks = {}
    for axis, variable in enumerate(space.free.values()):
        if space.kernel != "epanechnikov" or not variable.continuous:
            continue
        levels = variable.levels
        h = np.exp(point[axis])
        first_in_reach = np.searchsorted(levels, levels + h * (1 - _ON_KINK)).clip(max=len(levels) - 1)
        distances = levels[first_in_reach] - levels
        nearest = distances[np.argmin(np.abs(distances - h))]
        if abs(nearest - h) <= _ON_KINK * h:
            kinks[axis] = float(np.log(nearest))
    return kinks


def _start_point(space: SearchSpace, start: _Start) -> Floats:
    ranges = space.limits[:, 1] / WIDEST_IN_RANGES
    spreads = np.where(space.continuous, start.share_of_range * ranges, start.borrowed)
    return space.point_of(dict(zip(space.free, spreads, strict=True)))


def _contenders(rough: Sequence[Trial]) -> list[Trial]:
    """The best of the sorted trials, and each other that is nearly as good and in a valley of its own."""
    contenders = [rough[0]]
    for trial in rough[1:]:
        distinct = all(np.abs(trial.point - other.point).max() > _SAME_VALLEY for other in contenders)
        if distinct and trial.loss < rough[0].loss + _CLOSE_LOSS:
            contenders.append(trial)
    return contenders


def _best_by_scans(space: SearchSpace, best: Trial, tolerance: float) -> Trial:
    for _ in range(_MOST_SCANS):
        elsewhere = min(scan(space, best.point))
        if elsewhere.loss >= best.loss - _WORTH_MOVING * tolerance:
            break
        best = descend(space, elsewhere.point, tolerance)
    return best


def scan(space: SearchSpace, point: Floats) -> list[Trial]:
    """Trials along each axis through `point`. They reach valleys that a descent cannot see."""
    trials = []
    for axis, (low, high) in enumerate(space.bounds):
        count = _CONTINUOUS_SCAN_POINTS if space.continuous[axis] else _CATEGORICAL_SCAN_POINTS
        positions = np.linspace(low, high, count)
        if space.continuous[axis] and space.kernel == "epanechnikov":
            positions = np.append(positions, np.clip(point[axis] + _STEPS_AMONG_KINKS, low, high))
        for position in positions:
            moved = point.copy()
            moved[axis] = position
            trials.append(space.trial(moved))
    return trials
