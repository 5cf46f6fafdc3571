"""A fresh search for local PS's bandwidths, for the command and for Python."""

from dataclasses import dataclass

import pandas as pd

from dse.coverage.methods.local_ps import search_problems
from dse.coverage.workbench.meaning import limit_in_words, meanings
from dse.problems import Problem, caution, emit_warnings, note
from dse.rates.bandwidth.search import kernels_for, search_bandwidths
from dse.spec.method_sections import Kernel, LeaveOut, LocalPSSection
from dse.spec.study_file import checked
from dse.study.study import Side, Study


@dataclass(frozen=True)
class Found:
    """One rate's search."""

    bandwidths: dict[str, float]
    cv: float
    meanings: dict[str, str]
    limits: list[str]  # the bandwidths that lie at an end of their range, in words
    problems: list[Problem]

    @property
    def notes(self) -> list[str]:
        return [*self.limits, *(problem.message for problem in self.problems)]


def searched(
    study: Study, kernel: Kernel | None, leave_out: LeaveOut | None
) -> tuple[dict[Side, Found], list[Problem]]:
    """Each rate's search, and all that there is to say of them."""
    checked(LocalPSSection, {"kernel": kernel, "leave_out": leave_out})
    kernel = kernel or study.spec.local_ps.kernel or "gaussian"
    leave_out = leave_out or study.spec.local_ps.leave_out or "person"
    problems = []
    if leave_out == "cluster" and not study.clustered:
        problems.append(caution("no-clusters", "The study has no clusters, so each person is left out alone."))
    found = {}
    for side in study.sides:
        search = search_bandwidths(study, side, kernel, leave_out=leave_out)
        axes = kernels_for(study, kernel, search.bandwidths).values()
        limits = [text for axis in axes if (text := limit_in_words(axis, side))]
        in_words = dict(meanings(study, side, kernel, search.bandwidths))
        found[side] = Found(dict(search.bandwidths), search.score, in_words, limits, search_problems(side, search))
        problems += [*(note("bandwidths", f"{text}.") for text in limits), *found[side].problems]
    return found, problems


def as_table(found: dict[Side, Found]) -> pd.DataFrame:
    rows = [
        (side, name, value, search.cv, search.meanings[name])
        for side, search in found.items()
        for name, value in search.bandwidths.items()
    ]
    return pd.DataFrame(rows, columns=["rate", "covariate", "bandwidth", "cv", "meaning"])


def bandwidth_table(study: Study, kernel: Kernel | None, leave_out: LeaveOut | None) -> pd.DataFrame:
    found, problems = searched(study, kernel, leave_out)
    emit_warnings(problems)
    table = as_table(found)
    notes = {side: " ".join(f"{text.removesuffix('.')}." for text in search.notes) for side, search in found.items()}
    return table.assign(note=table["rate"].map(notes))
