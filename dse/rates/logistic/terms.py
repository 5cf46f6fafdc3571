"""The design matrix of a logistic model: indicators, cubic B-splines and their products."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy import sparse

from dse.arrays import Floats, Ints, Sparse
from dse.problems import refuse
from dse.study.cells import Cells, Variable

MOST_COLUMNS = 3_000
_DEGREE = 3


@dataclass(frozen=True, eq=False)
class _Basis:
    """For each level of a variable, the columns in which it is not zero and its values there."""

    columns: Ints
    values: Floats
    width: int


class Terms:
    """Every basis sums to one, so a product spans its main effects too. No level is singled out as a reference."""

    def __init__(
        self, terms: Sequence[Sequence[str]], variables: Mapping[str, Variable], knots: Mapping[str, Sequence[float]]
    ) -> None:
        self.given = [tuple(term) for term in terms]
        self._variables = variables
        self._knots = knots
        self._terms = [(), *terms]
        self._bases = {name: _basis(variables[name], knots.get(name, ())) for term in terms for name in term}
        widths = [math.prod(self._bases[name].width for name in term) for term in self._terms]
        if sum(widths) > MOST_COLUMNS:
            widest = ":".join(self._terms[widths.index(max(widths))])
            message = f"The model has {sum(widths):,} columns, and the limit is {MOST_COLUMNS:,}."
            raise refuse("too-many-terms", message, f"The widest term is '{widest}': drop it, or group its levels.")
        self._starts = np.cumsum([0, *widths])
        # For each column: 0 for the intercept, 1 for a main effect, and so on.
        self.order = np.repeat([len(term) for term in self._terms], widths)

    def against_first_levels(self, cells: Cells) -> tuple[Sparse, list[tuple[str, ...]], list[str]]:
        """The same model as it is usually printed, without each basis's first column: the matrix, and each column's
        term and name. A product's lower terms are written out."""
        lower = (part for term in self.given for size in range(len(term)) for part in combinations(term, size + 1))
        terms = sorted(dict.fromkeys(lower), key=len)
        kept, of_column, names = [0], [tuple[str, ...]()], ["Intercept"]
        every = Terms(terms, self._variables, self._knots)
        for term, start in zip(terms, every._starts[1:], strict=False):
            places = product(*(range(self._bases[name].width) for name in term))
            for column, place in enumerate(places, int(start)):
                if all(place):
                    kept.append(column)
                    of_column.append(term)
                    names.append(" × ".join(map(self._column_name, term, place)))
        return every.matrix(cells)[:, kept], of_column, names

    def _column_name(self, name: str, place: int) -> str:
        variable = self._variables[name]
        return f"{name} spline {place}" if variable.continuous else f"{name} {variable.levels[place]}"

    def matrix(self, cells: Cells) -> Sparse:
        size = len(cells)
        all_columns, all_values = [], []
        for term, start in zip(self._terms, self._starts, strict=False):
            columns, values = np.zeros((size, 1), dtype=np.int64), np.ones((size, 1))
            # Row by row, the Kronecker product of the bases, on their nonzero entries alone.
            for name in term:
                basis, codes = self._bases[name], cells.codes[name]
                columns = (columns[:, :, None] * basis.width + basis.columns[codes][:, None, :]).reshape(size, -1)
                values = (values[:, :, None] * basis.values[codes][:, None, :]).reshape(size, -1)
            all_columns.append(columns + start)
            all_values.append(values)
        columns, values = np.hstack(all_columns), np.hstack(all_values)
        row_starts = np.arange(size + 1) * columns.shape[1]
        return sparse.csr_array((values.ravel(), columns.ravel(), row_starts), shape=(size, self._starts[-1]))


def _basis(variable: Variable, knots: Sequence[float]) -> _Basis:
    size = len(variable)
    if not variable.continuous or size == 1:
        return _Basis(np.arange(size)[:, None], np.ones((size, 1)), size)
    low, high = variable.levels[0], variable.levels[-1]
    if outside := [knot for knot in knots if not low < knot < high]:
        message = f"The knot {outside[0]:g} is not inside the range of '{variable.name}', {low:g} to {high:g}."
        raise refuse("bad-knots", message, "Change 'lr.knots'.")
    return _splines(variable.levels, np.array([low] * (_DEGREE + 1) + [*knots] + [high] * (_DEGREE + 1)))


def _splines(x: Floats, knots: Floats) -> _Basis:
    """By the Cox-de Boor recurrence. Importing scipy's would take several times as long as a national fit."""
    width = len(knots) - _DEGREE - 1
    # The last knot at or below each x. The top of the range belongs to the interval below it.
    last = np.minimum(np.searchsorted(knots, x, side="right"), width) - 1
    values = np.ones((len(x), 1))
    for degree in range(1, _DEGREE + 1):
        above = last[:, None] + np.arange(1, degree + 1)
        start, end = knots[above - degree], knots[above]
        scaled = values / (end - start)
        values = np.zeros((len(x), degree + 1))
        values[:, :-1] = scaled * (end - x[:, None])
        values[:, 1:] += scaled * (x[:, None] - start)
    return _Basis(last[:, None] + np.arange(-_DEGREE, 1), values, width)
