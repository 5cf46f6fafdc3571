"""The census's contact and non-contact sectors (Bell, Clarke and Whiting 2007, section 3.2)."""

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.calibration.weighting import Item
from dse.coverage.fit import Fit
from dse.coverage.notes import Note, noted, worded
from dse.coverage.tables.weights import weighting_of
from dse.coverage.undercount import with_domains
from dse.problems import refuse
from dse.study.domains import By, Cuts, domains_of
from dse.study.study import Study
from dse.survey.intervals import interval
from dse.survey.ratios import undercount_pct, undercount_pct_se
from dse.survey.variance import Measure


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
    domains, sample = domains_of(study, by, cuts), weighting.surveyed
    about = study.kind.circumstances

    def in_domains(counts: Floats) -> Floats:
        return sum_by(domains.of_frame, counts, len(domains))

    def surveyed(sector: str, member: Floats, counts: Floats, late: Floats | float) -> pd.DataFrame:
        item = Item("p", sample, domains.of(sample.cells), len(domains), member * about.should_count)
        estimate = Measure(study.design, fit.variance)(weighting.totals([item]))
        persons = sum_by(item.group, sample.persons * item.amount, len(domains))
        clusters, freedom = study.design.domain_clusters(sample.tally(item.group, len(domains), item.amount).matrix)
        se = np.where(clusters > 1, estimate.se(), np.nan)
        notes = noted(clusters == 0, Note.THIN) | noted(clusters == 1, Note.ONE_CLUSTER)
        about_sector = {
            "sector": sector,
            "sample_persons": persons,
            "census": in_domains(counts),
            "of_which_late": late,
        }
        return with_domains(
            domains, about_sector | _figures(in_domains(counts), estimate.value, se, freedom, notes, fit.level)
        )

    parts = [
        surveyed("contact", 1 - about.non_contact, study.frame_counts, 0.0),
        surveyed("non-contact", about.non_contact, study.census.imputed, in_domains(study.census.late_returns)),
    ]
    if (counted := in_domains(study.census.unadjusted)).any():
        notes = np.full(len(domains), int(Note.NOT_COVERED))
        columns = {"sector": "not covered", "sample_persons": 0.0, "census": counted, "of_which_late": 0.0}
        figures = _figures(counted, counted, np.zeros(len(domains)), np.inf, notes, fit.level)
        parts.append(with_domains(domains, columns | figures)[counted > 0])
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "method", fit.method)
    return table


def _figures(
    census: Floats, estimate: Floats, se: Floats, freedom: Floats | float, notes: Ints, level: float
) -> dict[str, object]:
    low, high = interval(estimate, se, freedom, level=level, floor=0)
    return {
        "estimate": estimate,
        "se": se,
        "ci_low": low,
        "ci_high": high,
        "undercount_pct": undercount_pct(census, estimate),
        # By the derivative under either variance: a replicate can leave so small a sector empty.
        "undercount_pct_se": undercount_pct_se(census, estimate, se),
        "note": worded(notes),
    }
