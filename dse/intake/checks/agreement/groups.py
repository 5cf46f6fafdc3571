"""The groups in which tables are compared: a variable's levels, or bands of a continuous one."""

import numpy as np

from dse.arrays import Ints, sum_by
from dse.study.cells import Variable
from dse.study.defaults import is_age
from dse.study.study import Study

_AGE_CUTS = (5.0, 18.0, 30.0, 50.0, 65.0)
_QUARTILES = (0.25, 0.5, 0.75)


def groups_of(study: Study, name: str) -> tuple[Variable, Ints]:
    """The groups as a variable, and the group of each of the variable's own levels."""
    variable = study.variables[name]
    if not variable.continuous:
        return variable, np.arange(len(variable))
    if is_age(study, name):
        return variable.banded(_AGE_CUTS)
    running = np.cumsum(sum_by(study.frame.codes[name], study.frame_counts, len(variable)))
    places = np.searchsorted(running, running[-1] * np.array(_QUARTILES), side="right")
    return variable.banded(np.unique(variable.levels[np.minimum(places, len(variable) - 1)]).tolist())
