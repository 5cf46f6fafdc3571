"""Rank and null space of a design matrix, shared by regression and calibration."""

import numpy as np
from scipy import linalg

from dse.arrays import Floats, Ints, Sparse

# A column is dependent if the others leave less than this share of its squared length unexplained.
_DEPENDENT = 1e-11


def independent_columns(matrix: Sparse) -> tuple[Ints, Floats]:
    """A largest set of independent columns, and a basis of the null space."""
    gram = (matrix.T @ matrix).toarray()
    norms = np.sqrt(np.diag(gram))
    norms[norms == 0] = 1
    # Cholesky with pivoting, which stops at the rank. LAPACK counts the pivots from 1.
    factor, pivots, rank, _ = linalg.lapack.dpstrf(gram / np.outer(norms, norms), tol=_DEPENDENT)
    kept, dropped = pivots[:rank] - 1, pivots[rank:] - 1
    null = np.zeros((len(gram), len(dropped)))
    null[kept] = -linalg.solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    null[dropped, np.arange(len(dropped))] = 1
    return np.sort(kept).astype(np.int64), null / norms[:, None] * norms[dropped]
