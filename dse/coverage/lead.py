"""The method that a summary leads with."""

from collections.abc import Sequence
from contextlib import suppress

from dse.coverage.comparison import fit_all
from dse.coverage.fit import Fit
from dse.coverage.registry import chosen_methods
from dse.problems import InputError
from dse.spec.method_sections import Basis
from dse.study.study import Study

# By RMSE, and by how little each needs its residuals: see docs/explanation/groups-and-areas.md.
PREFERENCE = ("lr", "preg", "ps", "local-ps-debiased", "local-ps")
# The warnings that put a fit's total in doubt. Any other may be about one tiny group.
_GRAVE = {"influential-records", "below-number-seen"}


def lead_fit(fits: Sequence[Fit]) -> Fit:
    """The one that the study names; or else the most preferred of those whose total is least in doubt."""
    named = [fit for fit in fits if fit.method == fit.study.spec.estimation.lead]
    return min(named or fits, key=_rank)


def lead_without_the_rest(study: Study, basis: Basis) -> Fit:
    """The `lead_fit` of the study's methods, fitting as few of them as will tell which that is."""
    named = study.spec.estimation.lead
    in_turn = sorted(chosen_methods(study), key=lambda method: (method.name != named, _preference(method.name)))
    for method in in_turn:
        with suppress(InputError):
            fit = method.fit(study, basis=basis)
            fit.coverage()
            if fit.method == named or _rank(fit)[0] == 0:
                return fit
    return lead_fit(fit_all(study, basis=basis)[0])


def _preference(method: str) -> int:
    return PREFERENCE.index(method) if method in PREFERENCE else len(PREFERENCE)


def _rank(fit: Fit) -> tuple[int, int]:
    doubts = len(_GRAVE & {problem.code for problem in fit.warnings})
    return doubts, _preference(fit.method)
