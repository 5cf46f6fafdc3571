"""One file an experiment. The command line and the page find every `Experiment` with a name that is defined here."""

import importlib
import inspect
import pkgutil
from functools import cache

from dse.simulation.experiment import Experiment


@cache
def all_experiments() -> dict[str, type[Experiment]]:
    found = set()
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        classes = inspect.getmembers(importlib.import_module(module.name), inspect.isclass)
        found |= {one for _, one in classes if issubclass(one, Experiment) and "name" in vars(one)}
    return {one.name: one for one in sorted(found, key=lambda one: (one.position, one.name))}
