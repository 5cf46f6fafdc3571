"""Why a step has no solution, in words."""

import numpy as np

from dse.arrays import Floats
from dse.calibration.equations import OutOfBounds, Unsolvable
from dse.calibration.step import Step
from dse.problems import InputError, Problem, listing
from dse.study.study import Study

# A benchmark shares the blame if it is missed by at least this share of the worst miss.
_SHARE_OF_WORST = 0.3


def refusal(study: Study, step: Step, census: Floats, failure: Unsolvable, *, one_of_two: bool) -> InputError:
    key = step.benchmarks.key
    remedy = f"Use fewer or broader benchmarks in '{key}', or raise 'preg.min_sample' so that more are merged."
    if isinstance(failure, OutOfBounds) and step.bounds:
        limits = f"No adjustments from {step.bounds[0]:g} to {step.bounds[1]:g} reproduce the benchmarks"
        if one_of_two:
            limits += f" for {step.title.lower()}"
        message = f"{limits}. {_at_fault(step, census, failure)}"
        return InputError(Problem("bounds-not-met", message, f"Widen 'preg.bounds'. {remedy}"))
    role = study.kind.survey_role
    section = study.spec.inputs.get(role)
    column = next(filter(None, (getattr(section, name, None) for name in ("match", "times_counted", "second"))), None)
    message = "Too few persons are found in the census to tell the benchmarks apart."
    return InputError(Problem("thin-benchmarks", message, remedy, file=study.tables[role].name, column=column))


def _at_fault(step: Step, census: Floats, failure: OutOfBounds) -> str:
    assert step.bounds
    benchmarks = step.benchmarks
    low, high = step.bounds
    wanted = benchmarks.full.T @ census
    needed = wanted / step.totals(np.ones(step.counts.shape[0]))
    excess = np.where(benchmarks.left_out, 0, np.maximum(needed / high, low / needed))
    if excess.max() > 1:
        worst = np.argsort(-excess)[: np.count_nonzero(excess > 1)]
        named = [f"'{benchmarks.labels[place]}' needs {needed[place]:.3g}" for place in worst]
        return f"On average, {listing(named, quote='')}."
    missed = np.where(benchmarks.left_out, 0, step.totals(failure.equations.nearest()) / wanted - 1)
    worst = np.argsort(-np.abs(missed))[: np.count_nonzero(np.abs(missed) >= _SHARE_OF_WORST * np.abs(missed).max())]
    named = [f"'{benchmarks.labels[place]}' by {100 * missed[place]:+.2g}%" for place in worst]
    return f"They conflict: the nearest weights miss {listing(named, quote='')}."
