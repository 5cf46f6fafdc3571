"""Signs that an estimate should not be trusted."""

import numpy as np

from dse.arrays import Floats
from dse.problems import Problem, caution, listing
from dse.study.cells import Cells
from dse.study.domains import Domains
from dse.study.study import Study

FEW_MATCHES = 50
FEW_MATCHES_IN_GROUP = 10
# A match rate is near zero below this share of the overall rate.
_NEAR_ZERO = 0.1
# It is a warning when the first share of the records makes up over the second share of the estimate.
_FEW_RECORDS = 0.01
_MUCH_OF_ESTIMATE = 0.05
# An estimate that equals the number seen may fall short of it by this share.
_ROUNDING = 1e-9


def few_matches_remedy(study: Study) -> str:
    if study.kind.is_sampled:
        return "Use fewer groups."
    return "Use fewer groups. Chapman's correction ('ps.chapman') removes most of the bias."


def borrowing_warning(study: Study, domains: Domains) -> Problem:
    """For a table on the model's basis whose rows borrow their rates."""
    message = (
        f"The rates by {listing(domains.names)} are partly borrowed from other groups or areas, so the intervals leave "
        "out the model's error and can be far too narrow."
    )
    if not domains.can_place(study.p.cells):
        return caution("borrowed-rates", message)
    return caution("borrowed-rates", message, "Set 'estimation.basis' to \"auto\" to use each one's own sample too.")


def overall_problems(study: Study, estimate: float, *, chapman: bool = False) -> list[Problem]:
    problems = []
    matches = float(study.p.persons @ study.p.outcome)
    if matches < FEW_MATCHES:
        few = "There is only 1 match" if round(matches) == 1 else f"There are only {matches:,.0f} matches"
        if chapman:
            problems.append(caution("few-matches", f"{few}, so the interval is unsure."))
        else:
            message = f"{few}, so the estimate is biased upward and its interval unsure."
            problems.append(caution("few-matches", message, few_matches_remedy(study)))
    seen = study.kind.number_seen(study.p, study.e)
    if estimate < seen * (1 - _ROUNDING):
        message = f"The estimate, {estimate:,.0f}, is below the {seen:,.0f} {study.spec.unit} in the data."
        remedy = "The lists may not be independent, or one may hold some from outside the population."
        if study.kind.is_sampled:
            remedy = "Check counts and weights."
        problems.append(caution("below-number-seen", message, remedy))
    return problems


def rate_problems(study: Study, points: Cells, counts: Floats, match_rates: Floats, factors: Floats) -> list[Problem]:
    problems = []
    overall = study.p.weights @ study.p.outcome / study.p.weights.sum()
    remedy = "Use a simpler or smoother model, and compare the methods."
    lowest = int(np.argmin(match_rates))
    if match_rates[lowest] < _NEAR_ZERO * overall:
        where = points.take(np.array([lowest])).labels()[0]
        message = (
            f"The fitted match rate p is near zero: {match_rates[lowest]:.2g} for '{where}', against {overall:.2g} "
            f"overall. Each record there stands for {factors[lowest]:,.0f} {study.spec.unit}."
        )
        problems.append(caution("rate-near-zero", message, remedy))
    share = largest_share(counts, factors)
    if share > _MUCH_OF_ESTIMATE:
        message = f"A few records carry much of the estimate: {_FEW_RECORDS:.0%} of them make up {share:.0%} of it."
        problems.append(caution("influential-records", message, remedy))
    return problems


def largest_share(counts: Floats, factors: Floats) -> float:
    """The share of the estimate that comes from the 1% of records with the largest factors."""
    order = np.argsort(-factors)
    records, carried = (np.append(0, np.cumsum(amounts[order])) for amounts in (counts, counts * factors))
    return float(np.interp(_FEW_RECORDS * records[-1], records, carried) / carried[-1])
