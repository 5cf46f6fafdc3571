"""Each domain's direct estimate, from its own sample alone: the check on a model's."""

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.coverage.model import Totals
from dse.coverage.notes import Note, has, noted
from dse.coverage.sampled import sampled_in
from dse.coverage.undercount import Coverage, coverage_of
from dse.study.domains import By, Cuts, Domains, domains_of
from dse.study.study import Side, Study
from dse.survey.estimates import Estimate, Operand
from dse.survey.ratios import ratio
from dse.survey.variance import Measure, Variance

NAME = "direct"


def direct_coverage(study: Study, domains: Domains, variance: Variance = "linearised") -> Coverage:
    """Where the note is `Note.THIN` the numbers mean nothing."""

    def compute() -> Coverage:
        measure, sampled = Measure(study.design, variance), sampled_in(study, domains)
        counts: Operand = sum_by(domains.of_frame, study.frame_counts, len(domains))
        if not study.census:
            counts = measure(domains.weight(study.sample("e")))
        successes = {side: measure(domains.successes(study.sample(side))) for side in study.sides}
        usable = np.all([one.always_positive() for one in successes.values()], axis=0)

        def rate(side: Side) -> Estimate:
            return ratio(successes[side], measure(domains.weight(study.sample(side)))).where(usable, 1.0)

        estimate = counts / rate("p")
        if "e" in study.sides:
            estimate = estimate * rate("e")
        # One cluster shows no variation.
        thin = ~usable | (sampled.clusters <= 1)
        totals = Totals(estimate, sampled.degrees_of_freedom, noted(thin, Note.THIN), own_sample=~thin, basis=NAME)
        return coverage_of(study, domains, totals, measure)

    return study.memo.get((NAME, domains, variance, study.level), compute)


def direct_table(study: Study, by: By, cuts: Cuts | None = None, variance: Variance = "linearised") -> pd.DataFrame:
    """Like `Fit.table`, without the domains that have too little sample."""
    coverage = direct_coverage(study, domains_of(study, by, cuts), variance)
    table = coverage.frame[~has(coverage.notes, Note.THIN | Note.NOT_COVERED)].reset_index(drop=True)
    table.insert(0, "method", NAME)
    return table
