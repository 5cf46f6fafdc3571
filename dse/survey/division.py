"""Safe division of plain numbers: the part of `dse.survey.ratios.ratio` that the design itself needs."""

import numpy as np

from dse.arrays import Floats


def quotient(top: Floats | float, bottom: Floats, otherwise: Floats | float) -> Floats:
    """top / bottom, or `otherwise` where `bottom` is not positive."""
    defined = bottom > 0
    return np.where(defined, top / np.where(defined, bottom, 1.0), otherwise)
