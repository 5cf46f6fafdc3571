"""The best bandwidths that the guard allows, where it does not allow the best of all.

They lie on the edge of what is allowed, or in another valley. The edge has no gradient, so it is found by bisection.
"""

import numpy as np

from dse.arrays import Bools, Floats
from dse.rates.bandwidth.descent import scan
from dse.rates.bandwidth.guard import Guard
from dse.rates.bandwidth.space import SearchSpace, Trial

# The edge is found to within 5% of a bandwidth.
_PRECISION = 0.05
# Steps along the edge, in the logarithm of a bandwidth, and how often each may be repeated.
_STEPS = (2.0, 0.7, 0.25)
_MOST_ROUNDS = 3
# A gain in the loss that is a small part of what chance gives.
_WORTH_MOVING = 0.05
# Where one smoothing takes over 3 ms, the first point found on the edge will do.
_DEAR_NANOSECONDS = 3e6


def best_allowed(space: SearchSpace, guard: Guard, refused: Floats) -> Trial:
    every_axis = np.ones(len(refused), dtype=bool)
    best = _widened(space, guard, refused, every_axis) or space.trial(space.bounds[:, 1])
    if max(guard.cost, space.validation.persons.layout.cost) > _DEAR_NANOSECONDS:
        return best
    best = _in_another_valley(space, guard, best)
    for step in _STEPS:
        for _ in range(_MOST_ROUNDS):
            before = best
            for axis in range(len(refused)):
                best = _along_edge(space, guard, best, axis, step)
            if best is before:
                break
    return best


def _widened(space: SearchSpace, guard: Guard, point: Floats, axes: Bools) -> Trial | None:
    """`point`, with the bandwidths of `axes` all multiplied by the least factor that the guard allows, if any."""

    def moved(distance: float) -> Floats:
        return space.clipped(np.where(axes, point + distance, point))

    def allowed(distance: float) -> bool:
        return guard.allows(space.spreads(moved(distance)))

    if allowed(0):
        return space.trial(point)
    too_near = 0.0
    far_enough = float(np.max((space.bounds[:, 1] - point)[axes], initial=0)) + _PRECISION
    if not allowed(far_enough):
        return None
    while far_enough - too_near > _PRECISION:
        middle = (too_near + far_enough) / 2
        if allowed(middle):
            far_enough = middle
        else:
            too_near = middle
    return space.trial(moved(far_enough))


def _in_another_valley(space: SearchSpace, guard: Guard, best: Trial) -> Trial:
    better = sorted(trial for trial in scan(space, best.point) if trial.loss < best.loss - _WORTH_MOVING)
    return next((trial for trial in better if guard.allows(space.spreads(trial.point))), best)


def _along_edge(space: SearchSpace, guard: Guard, best: Trial, axis: int, step: float) -> Trial:
    """Move one bandwidth, and widen the others as far as that needs. Returns `best` itself if nothing is gained."""
    others = np.arange(len(best.point)) != axis
    for change in (-step, step):
        point = space.clipped(np.where(others, best.point, best.point + change))
        if space.trial(point).loss >= best.loss - _WORTH_MOVING:
            continue
        trial = _widened(space, guard, point, others)
        if trial and trial.loss < best.loss - _WORTH_MOVING:
            return trial
    return best
