"""The method that a summary leads with."""

from collections.abc import Sequence

from dse.coverage.fit import Fit

# By RMSE, and by how little each needs its residuals: see docs/groups-and-areas.md.
PREFERENCE = ("lr", "preg", "ps", "local-ps-debiased", "local-ps")
# The warnings that put a fit's total in doubt. Any other may be about one tiny group.
_GRAVE = {"influential-records", "below-number-seen"}


def lead_fit(fits: Sequence[Fit]) -> Fit:
    """The one that the study names; or else the most preferred of those whose total is least in doubt."""
    named = [fit for fit in fits if fit.method == fit.study.spec.estimation.lead]
    return min(named or fits, key=_rank)


def _rank(fit: Fit) -> tuple[int, int]:
    doubts = len(_GRAVE & {problem.code for problem in fit.warnings})
    return doubts, PREFERENCE.index(fit.method) if fit.method in PREFERENCE else len(PREFERENCE)
