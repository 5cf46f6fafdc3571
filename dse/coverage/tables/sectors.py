"""The census's contact and non-contact sectors (Bell, Clarke and Whiting 2007, section 3.2)."""

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.calibration.weighting import Item
from dse.coverage.fit import Fit
from dse.coverage.tables.weights import weighting_of
from dse.coverage.undercount import with_domains
from dse.problems import refuse
from dse.study.domains import By, Cuts, domains_of
from dse.study.study import Study
from dse.survey.variance import Measure, critical_value


def has_sectors(study: Study) -> bool:
    return bool(study.spec.p_sample and study.spec.p_sample.non_contact)


def sector_table(fit: Fit, by: By = None, *, cuts: Cuts | None = None) -> pd.DataFrame:
    """Who should have been counted in each sector, against what the census has there.

    The non-contact sector is the imputed dwellings and the late returns. The survey cannot split it as the census
    does, since it prompts late returns itself.
    """
    weighting, study = weighting_of(fit), fit.study
    if not has_sectors(study):
        remedy = "Name the column that marks it in 'p_sample.non_contact'."
        raise refuse("no-sectors", "The study does not say who is in the non-contact sector.", remedy)
    assert study.census and study.kind.circumstances
    domains, sample, about = domains_of(study, by, cuts), weighting.surveyed, study.kind.circumstances
    size, measure, parts = len(domains), Measure(study.design, fit.variance), []
    sectors = {
        "contact": (1 - about.non_contact, study.frame_counts, np.zeros(len(study.frame))),
        "non-contact": (about.non_contact, study.census.imputed, study.census.late_returns),
    }
    for sector, (member, counts, late) in sectors.items():
        item = Item("p", sample, domains.of(sample.cells), size, member * about.should_count)
        estimate, census = measure(weighting.totals([item])), sum_by(domains.of_frame, counts, size)
        value, se, persons = estimate.value, estimate.se(), sum_by(item.group, sample.persons * item.amount, size)
        freedom = study.design.domain_degrees_of_freedom(sample.tally(item.group, size, item.amount).matrix)
        margin, divisor = critical_value(freedom) * se, np.where(value > 0, value, np.nan)
        columns: dict[str, object] = {
            "sector": sector,
            "sample_persons": persons,
            "census": census,
            "of_which_late": sum_by(domains.of_frame, late, size),
            "estimate": value,
            "se": se,
            "ci_low": np.maximum(value - margin, np.minimum(value, 0)),
            "ci_high": value + margin,
            "undercount_pct": 100 * (1 - census / divisor),
            # By the derivative under either variance: a replicate can leave so small a sector empty.
            "undercount_pct_se": 100 * census * se / divisor**2,
            "note": np.where(persons > 0, "", "no sample, so no estimate"),
        }
        parts.append(with_domains(domains, columns))
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "method", fit.method)
    return table
