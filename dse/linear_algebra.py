"""Rank and null space of a design matrix, shared by regression and calibration."""

import numpy as np
from scipy import linalg

from dse.arrays import Floats, Ints, Sparse


def independent_columns(matrix: Sparse) -> tuple[Ints, Floats]:
    """A largest set of independent columns, and a basis of the null space."""
    gram = (matrix.T @ matrix).toarray()
    norms = np.sqrt(np.diag(gram))
    norms[norms == 0] = 1
    factor, pivots, rank, _ = linalg.lapack.dpstrf(gram / np.outer(norms, norms), tol=1e-11)
    kept, dropped = pivots[:rank] - 1, pivots[rank:] - 1
    null = np.zeros((len(gram), len(dropped)))
    null[kept] = -linalg.solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    null[dropped, np.arange(len(dropped))] = 1
    return np.sort(kept).astype(np.int64), null / norms[:, None] * norms[dropped]
