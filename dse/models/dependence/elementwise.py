"""A formula of several estimates, with their errors carried through it."""

from collections.abc import Callable

import numpy as np

from dse.arrays import Floats
from dse.survey.estimates import Estimate, Operand, Replicated, value_of

# Relative. The central difference then errs by about 1e-12 from curvature and 1e-10 from rounding.
_STEP = 1e-6


def elementwise(formula: Callable[..., Floats], *operands: Operand) -> Estimate:
    """At least one operand is an estimate.

    Spelling the formula out in estimates' arithmetic would work out an operand's scores at each mention of it, which
    for hundreds of cells is slow. Here each is used once, with its slope from a central difference.
    """
    values = [value_of(operand) for operand in operands]
    result = formula(*values)
    estimates = [operand for operand in operands if isinstance(operand, Estimate)]
    if isinstance(estimates[0], Replicated):
        replicates = (one.replicates if isinstance(one, Replicated) else value_of(one) for one in operands)
        return Replicated(result, formula(*replicates), estimates[0].factors)
    terms = []
    for place, operand in enumerate(operands):
        if isinstance(operand, Estimate):
            step = _STEP * np.where(operand.value == 0, 1, np.abs(operand.value))
            up, down = (formula(*values[:place], operand.value + one, *values[place + 1 :]) for one in (step, -step))
            # The operand's error alone, times the slope.
            terms.append((operand - operand.value) * ((up - down) / (2 * step)))
    return sum(terms[1:], terms[0] + result)
