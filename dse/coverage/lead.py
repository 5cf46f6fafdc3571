"""The method that a summary leads with."""

from collections.abc import Sequence

from dse.coverage.fit import Fit

# By how well the intervals cover for the nation and for groups, then by RMSE: see docs/simulation.md.
PREFERENCE = ("lr", "preg", "ps", "local-ps-debiased", "local-ps")


def lead_fit(fits: Sequence[Fit]) -> Fit:
    """The most preferred of the fits that have the fewest warnings."""

    def rank(fit: Fit) -> tuple[int, int]:
        warnings = sum(problem.severity == "warning" for problem in fit.warnings)
        return warnings, PREFERENCE.index(fit.method) if fit.method in PREFERENCE else len(PREFERENCE)

    return min(fits, key=rank)
