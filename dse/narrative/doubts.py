"""Which warnings must stand beside the headline."""

from collections.abc import Sequence
from dataclasses import dataclass

from dse.coverage.fit import Fit
from dse.problems import Problem

# Every warning of the data or of the lead method could move the headline, but for these.
_CANNOT_MOVE_IT = {
    "averaged-out",  # a setting that is not used
    "negative-weights",  # of single persons; their totals are as calibrated
}


@dataclass(frozen=True)
class Concern:
    problem: Problem
    methods: tuple[str, ...]  # none, for a warning about the data
    beside_headline: bool


def doubts(lead: Fit, fits: Sequence[Fit], left_out: Sequence[Problem] = ()) -> list[Concern]:
    """Every warning of the data and of the fits, each once."""
    study = lead.study
    methods: dict[Problem, list[str]] = {problem: [] for problem in (*study.problems, *left_out)}
    for fit in fits:
        for problem in fit.warnings:
            methods.setdefault(problem, []).append(fit.method)
    close = {*study.problems, *lead.warnings}
    if study.spec.estimation.lead not in (None, lead.method):
        # The method that should have led is among those left out.
        close |= set(left_out)
    return [
        Concern(problem, tuple(names), problem in close and problem.code not in _CANNOT_MOVE_IT)
        for problem, names in methods.items()
        if problem.severity == "warning"
    ]
