"""Rank and null space of a design matrix, shared by regression and calibration."""

import numpy as np
from scipy import linalg

from dse.arrays import Floats, Ints, Sparse

# A column is dependent if the others leave less than this share of its squared length unexplained.
_DEPENDENT = 1e-11
# Without pivoting, rounding leaves more.
_DEPENDENT_IN_ORDER = 1e-9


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


def first_independent_columns(matrix: Sparse) -> Ints:
    """The columns that do not depend on those before them, as R keeps them."""
    gram = (matrix.T @ matrix).toarray()
    factor = np.zeros(gram.shape)
    kept = []
    for column in range(len(gram)):
        left = gram[:, column] - factor @ factor[column]
        if left[column] > _DEPENDENT_IN_ORDER * gram[column, column]:
            factor[:, column] = left / np.sqrt(left[column])
            kept.append(column)
    return np.array(kept, dtype=np.int64)
