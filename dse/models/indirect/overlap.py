"""The part of the overlap's variance that both frames' sums count: sum alpha beta z z."""

import numpy as np

from dse.arrays import Bools, Floats, Ints, Sparse
from dse.models.indirect.frames import Frame

# About the most entries of a sparse product held at once.
_BLOCK = 2_000_000


def counted_twice(first: Frame, second: Frame, values: Floats) -> float:
    """z(j, j') sums `values` times both shares over the units linked to frame units j and j'.

    A unit with thousands of links to each frame (a hub) would make millions of such pairs. The same sum can be taken
    over pairs of target units, so each unit goes whichever way is cheaper.
    """
    frame_unit_pairs = np.diff(first.shares.indptr).astype(np.float64) * np.diff(second.shares.indptr)
    target_unit_pairs = _work(first.shares, first.by_column) + _work(second.shares, second.by_column)
    is_hub = frame_unit_pairs > target_unit_pairs
    ordinary = np.flatnonzero(~is_hub & (frame_unit_pairs > 0) & (values != 0))
    among_ordinary = _over_frame_units(first, second, values, ordinary)
    return among_ordinary + _over_hubs(first, second, values, is_hub, target_unit_pairs)


def _over_frame_units(first: Frame, second: Frame, values: Floats, units: Ints) -> float:
    left = first.shares[units].T.tocsr()
    right = (second.shares[units] * values[units, None]).tocsr()
    total = 0.0
    for rows in _blocks(_work(left, right)):
        z = left[rows] @ right
        total += first.factors[rows] @ (z.power(2) @ second.factors)
    return float(total)


def _over_hubs(first: Frame, second: Frame, values: Floats, is_hub: Bools, work: Floats) -> float:
    """The terms of every pair of target units in which there is a hub."""
    hubs = np.flatnonzero(is_hub)
    # Two hubs meet in both orders. A hub and an ordinary unit meet once, and so count twice.
    partners = np.where(is_hub, values, 2 * values)
    total = 0.0
    for block in _blocks(work[hubs]):
        one, other = (
            (frame.shares[hubs[block]] * frame.factors).tocsr() @ frame.by_column for frame in (first, second)
        )
        total += values[hubs[block]] @ (one.multiply(other) @ partners)
    return float(total)


def _work(left: Sparse, right: Sparse) -> Floats:
    """The multiplications in each row of `left @ right`."""
    return (left != 0) @ np.diff(right.indptr).astype(np.float64)


def _blocks(work: Floats) -> list[Ints]:
    """Runs of rows, each with about `_BLOCK` of work."""
    if not len(work):
        return []
    return np.split(np.arange(len(work)), np.flatnonzero(np.diff(np.cumsum(work) // _BLOCK)) + 1)
