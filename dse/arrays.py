"""Array types, and the operations that turn records into cells."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = sparse.csr_array

# A row's key has one digit for each column, and must fit in 64 bits.
_LARGEST_DIGIT = 2**30
_LARGEST_KEY = 2**62
# Where the possible keys outnumber the rows by more than this, sorting is quicker than a table of them all.
_SPARSE_KEYS = 8


def group_rows(columns: Sequence[np.ndarray], size: int) -> tuple[Ints, Ints]:
    """Number the distinct rows of `columns` in sorted order. Returns each row's group, and a row of each group."""
    key = np.zeros(size, dtype=np.int64)
    span = 1
    if not size:
        return key, key
    for column in columns:
        codes, least, levels = _as_digits(column)
        if levels == 1:
            continue
        if span * levels >= _LARGEST_KEY:
            key, span = _compact(key, span)
        # In place, since a new array of all the rows costs more than the arithmetic.
        key *= levels
        key += codes
        if least:
            key -= least
        span *= levels
    key, span = _compact(key, span)
    example = np.empty(span, dtype=np.int64)
    example[key] = np.arange(size)
    return key, example


def _as_digits(column: np.ndarray) -> tuple[np.ndarray, int, int]:
    """Whole numbers in the column's order, the least of them, and how many there could be."""
    if column.dtype.kind in "ib":
        least, most = int(column.min()), int(column.max())
        if max(-least, most) < _LARGEST_DIGIT:
            return column, least, most - least + 1
    return _as_digits(pd.factorize(column, sort=True)[0])


def _compact(key: Ints, span: int) -> tuple[Ints, int]:
    """Renumber keys below `span` without gaps. Returns them, and how many there are."""
    if span > _SPARSE_KEYS * len(key):
        distinct, codes = np.unique(key, return_inverse=True)
        return codes, len(distinct)
    present = np.flatnonzero(marked(key, span))
    number = np.empty(span, dtype=np.int64)
    number[present] = np.arange(len(present))
    return number[key], len(present)


def marked(group: np.ndarray, size: int) -> Bools:
    """The groups that have a row. Rows of group -1 belong to none."""
    present = np.zeros(size + 1, dtype=bool)
    present[group] = True
    return present[:-1]


def runs(starts: Ints, lengths: Ints) -> Ints:
    """The ranges of these lengths from these starts, end to end."""
    places = np.cumsum(lengths) - lengths
    return np.repeat(starts - places, lengths) + np.arange(lengths.sum())


def sum_by(group: Ints, values: np.ndarray, size: int) -> Floats:
    """Sum `values` within groups. Rows of group -1 belong to none."""
    return np.bincount(group + 1, values, size + 1)[1:].astype(np.float64, copy=False)


def scatter(rows: np.ndarray, columns: np.ndarray, values: np.ndarray, shape: tuple[int, int]) -> Sparse:
    """A sparse matrix that sums repeated entries, and leaves out zeros and those of row or column -1."""
    keep = (rows >= 0) & (columns >= 0) & (values != 0)
    if not keep.all():
        rows, columns, values = rows[keep], columns[keep], values[keep]
    # scipy keeps the width of the indices that it is given, and widens them where a result needs it.
    index = sparse.get_index_dtype(maxval=max(shape))
    places = rows.astype(index, copy=False), columns.astype(index, copy=False)
    return sparse.csr_array((values.astype(np.float64, copy=False), places), shape=shape)


def indicators(group: Ints, size: int) -> Sparse:
    """The rows-by-groups matrix of ones."""
    return scatter(np.arange(len(group)), group, np.ones(len(group)), (len(group), size))
