"""The part of the overlap's variance that both frames' sums count: sum alpha beta z z."""

import numpy as np

from dse.arrays import Floats, Ints, Sparse
from dse.models.indirect.frames import Frame

# About the most entries of a sparse product held at once.
_BLOCK = 2_000_000


def counted_twice(first: Frame, second: Frame, values: Floats) -> float:
    """z(j, j') sums `values` times both shares over the units linked to frame units j and j'.

    A unit with thousands of links to each frame would make millions of such pairs. The same sum can be taken over
    pairs of target units, so each unit goes whichever way is cheaper.
    """
    frames = (first, second)
    links = [np.diff(frame.shares.indptr).astype(np.float64) for frame in frames]
    neighbours = sum(_work(frame.shares, frame.by_column) for frame in frames)
    hub = links[0] * links[1] > neighbours

    total, ordinary = 0.0, np.flatnonzero(~hub & (values * links[0] * links[1] != 0))
    left, right = first.shares[ordinary].T.tocsr(), (second.shares[ordinary] * values[ordinary, None]).tocsr()
    for rows in _blocks(_work(left, right)):
        total += first.factors[rows] @ ((left[rows] @ right).power(2) @ second.factors)

    hubs, partners = np.flatnonzero(hub), values * np.where(hub, 1, 2)
    for block in _blocks(np.asarray(neighbours)[hubs]):
        one, other = ((frame.shares[hubs[block]] * frame.factors).tocsr() @ frame.by_column for frame in frames)
        total += values[hubs[block]] @ (one.multiply(other) @ partners)
    return float(total)


def _work(left: Sparse, right: Sparse) -> Floats:
    """The multiplications in each row of `left @ right`."""
    return (left != 0) @ np.diff(right.indptr).astype(np.float64)


def _blocks(work: Floats) -> list[Ints]:
    if not len(work):
        return []
    return np.split(np.arange(len(work)), np.flatnonzero(np.diff(np.cumsum(work) // _BLOCK)) + 1)
