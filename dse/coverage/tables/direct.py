"""Each domain's direct estimate, from its own sample alone: the check on a synthetic one."""

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.coverage.model import Totals
from dse.coverage.undercount import Coverage, coverage_of
from dse.study.domains import By, Cuts, Domains, domains_of
from dse.study.study import Study
from dse.survey.estimates import Estimate, Operand
from dse.survey.variance import Measure, Variance

NO_SAMPLE = "too little sample"


def direct_coverage(study: Study, domains: Domains, variance: Variance = "linearised") -> Coverage:
    """Where the note is `NO_SAMPLE` the numbers mean nothing."""

    def compute() -> Coverage:
        measure = Measure(study.design, variance)
        counts: Operand = sum_by(domains.of_frame, study.frame_counts, len(domains))
        if not study.census:
            counts = measure(domains.weight(study.sample("e")))
        sums = {
            side: [measure(tally(study.sample(side))) for tally in (domains.successes, domains.weight)]
            for side in study.sides
        }
        usable = np.all([successes.always_positive() for successes, _ in sums.values()], axis=0)

        def rate(successes: Estimate, weight: Estimate) -> Estimate:
            return (successes + ~usable * 1.0) / (weight + ~usable * 1.0)

        estimate = counts / rate(*sums["p"])
        if "e" in sums:
            estimate = estimate * rate(*sums["e"])
        freedom = study.design.domain_degrees_of_freedom(domains.weight(study.p).matrix)
        if study.clustered:
            # One cluster shows no variation, so its standard error would be zero.
            usable &= ((study.design.matrix @ domains.weight(study.p).matrix) != 0).sum(axis=0) > 1
        return coverage_of(study, domains, Totals(estimate, freedom, np.where(usable, "", NO_SAMPLE).tolist()), measure)

    return study.memo.get(("direct", domains, variance), compute)


def direct_table(study: Study, by: By, cuts: Cuts | None = None, variance: Variance = "linearised") -> pd.DataFrame:
    """Like `Fit.table`, without the domains that have too little sample."""
    table = direct_coverage(study, domains_of(study, by, cuts), variance).frame
    table = table[~table["note"].str.startswith(NO_SAMPLE)].reset_index(drop=True)
    table.insert(0, "method", "direct")
    return table
