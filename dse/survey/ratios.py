"""Division that is safe where there is nothing to divide by, and the undercount, which is built on it."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from dse.arrays import Floats
from dse.survey.division import quotient
from dse.survey.estimates import Estimate, Operand, Replicated, value_of


@overload
def ratio(top: Operand, bottom: Estimate, otherwise: Floats | float = ...) -> Estimate: ...
@overload
def ratio(top: Estimate, bottom: Floats | float, otherwise: Floats | float = ...) -> Estimate: ...
@overload
def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: Floats | float = ...) -> Floats: ...
def ratio(
    top: Estimate | ArrayLike, bottom: Estimate | ArrayLike, otherwise: Floats | float = np.nan
) -> Estimate | Floats:
    """top / bottom, or `otherwise` where `bottom` is not positive. Takes numbers or estimates.

    A replicate that leaves `bottom` at zero says nothing of the ratio, so it keeps the full sample's.
    """
    value = quotient(value_of(top), value_of(bottom), otherwise)
    if isinstance(bottom, Replicated):
        tops = top.replicates if isinstance(top, Replicated) else value_of(top)
        usable = np.where(bottom.value > 0, bottom.replicates, 0.0)
        return Replicated(value, quotient(tops, usable, value), bottom.factors)
    defined = value_of(bottom) > 0
    if isinstance(bottom, Estimate):
        inverse = bottom.where(defined, 1.0).apply(np.reciprocal, lambda size: -(size**-2.0))
        return (inverse * (top if isinstance(top, Estimate) else value_of(top))).where(defined, otherwise)
    if isinstance(top, Estimate):
        return (top * quotient(1.0, value_of(bottom), 0.0)).where(defined, otherwise)
    return value


@overload
def undercount_pct(census: Operand, estimate: Estimate) -> Estimate: ...
@overload
def undercount_pct(census: ArrayLike, estimate: ArrayLike) -> Floats: ...
def undercount_pct(census: Estimate | ArrayLike, estimate: Estimate | ArrayLike) -> Estimate | Floats:
    """100 (estimate - census) / estimate: positive is an undercount. Missing where the estimate is not positive."""
    return 100 * (1 - ratio(census, estimate))  # type: ignore[arg-type]  # the overloads are those of `ratio`


def undercount_pct_se(census: ArrayLike, estimate: ArrayLike, se: ArrayLike) -> Floats:
    """The undercount's SE by its derivative, for a census count that has no sampling error."""
    return 100 * ratio(census, estimate) * ratio(se, estimate)
