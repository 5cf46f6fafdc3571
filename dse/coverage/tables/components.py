"""Components of coverage: census = correct + erroneous + imputed, and estimate = correct + omissions."""

import numpy as np
import pandas as pd

from dse.arrays import Floats, sum_by
from dse.coverage.fit import Fit
from dse.coverage.notes import Note, noted, worded
from dse.coverage.sampled import sampled_in
from dse.coverage.undercount import ROUNDING, unadjusted_count, with_domains
from dse.spec.method_sections import Basis
from dse.study.domains import By, Cuts
from dse.survey.estimates import Operand, value_of, variance_of
from dse.survey.intervals import interval
from dse.survey.ratios import ratio
from dse.survey.variance import Measure

# A standard error below this share of the records is zero, to the precision of a fitted rate of 1.
_NO_ERROR = 1e-7
_UNDERCOUNT = ("undercount_pct", "undercount_pct_se", "undercount_pct_low", "undercount_pct_high")


def components_table(fit: Fit, by: By = None, *, cuts: Cuts | None = None, basis: Basis | None = None) -> pd.DataFrame:
    """Each component with its SE and 95% limits. Correct enumerations follow the method's own model of e.

    Records that the survey does not cover count as correct.
    """
    study, coverage = fit.study, fit.coverage(by, cuts=cuts, basis=basis)
    fit.warn_of_borrowing(coverage)
    domains, totals = coverage.domains, coverage.frame
    census, estimate = coverage.census, coverage.estimate
    imputed = sum_by(domains.of_frame, study.census.imputed, len(domains)) if study.census else np.zeros(len(domains))
    notes = coverage.all_notes | noted(study.e is None, Note.NO_E_SAMPLE)
    correct: Operand = census - imputed
    # The variances that `correct` and `estimate` do not carry.
    of_correct: Floats | float = 0.0
    of_estimate = coverage.outside_variance
    if "e" in study.sides:
        measure = Measure(study.design, fit.variance)
        enumerations = fit.fitted.correct_enumerations.totals(domains, measure, basis or fit.basis)
        correct = enumerations.estimate + unadjusted_count(study, domains)
        of_correct = enumerations.extra_variance
        notes = notes | np.where(coverage.has(Note.NOT_COVERED), 0, enumerations.notes)
    erroneous = census - imputed - correct
    omissions = estimate - correct
    gross_error = 100 * ratio(omissions + erroneous, census)

    def measured(name: str, part: Operand, extra: Floats | float, floor: float = 0.0) -> dict[str, Floats]:
        se = np.where(coverage.without_error, np.nan, np.sqrt(np.maximum(variance_of(part) + extra, 0)))
        low, high = interval(value_of(part), se, coverage.degrees_of_freedom, floor=floor)
        return {name: value_of(part), f"{name}_se": se, f"{name}_low": low, f"{name}_high": high}

    negative = np.minimum(value_of(erroneous), value_of(omissions)) < -ROUNDING * value_of(census)
    columns = {
        "census": totals["census"].to_numpy(),
        "imputed": imputed,
        **measured("erroneous", erroneous, of_correct),
        **measured("correct", correct, of_correct),
        **measured("omissions", omissions, of_estimate),
        **{name: totals[name].to_numpy() for name in ("estimate", "se", "ci_low", "ci_high")},
        **measured("net_undercount", estimate - census, of_estimate, floor=-np.inf),
        **{name: totals[name].to_numpy() for name in _UNDERCOUNT},
        **measured("gross_error_pct", gross_error, (of_estimate + of_correct) * (100 / value_of(census)) ** 2),
    }
    notes = notes | noted(negative, Note.NEGATIVE_COMPONENT)
    if "e" in study.sides:
        records = sum_by(domains.of_frame, study.frame_counts, len(domains))
        unseen = columns["erroneous_se"] < _NO_ERROR * records
        if unseen.any():
            most = columns["erroneous"] + records * sampled_in(study, domains).highest_share("e")
            columns["erroneous_high"] = np.where(unseen, most, columns["erroneous_high"])
            notes = notes | noted(unseen, Note.NONE_ERRONEOUS)
    # Where no miss was seen, the population's upper limit is a bound, and those of its parts move with it.
    beyond = np.where(coverage.has(Note.NO_MISS), columns["ci_high"] - columns["estimate"], 0.0)
    for name, unit in (("omissions", 1.0), ("net_undercount", 1.0), ("gross_error_pct", 100 / value_of(census))):
        columns[f"{name}_high"] = np.maximum(columns[f"{name}_high"], columns[name] + beyond * unit)
    about = {"note": worded(notes), "basis": totals["basis"].to_numpy()}
    return fit.tabulated(coverage, with_domains(domains, columns | about))


def limit_columns(table: pd.DataFrame) -> list[str]:
    """The columns of 95% limits, which a table for reading leaves out."""
    results = table.columns[table.columns.get_loc("census") :]
    return [name for name in results if name.endswith(("_low", "_high"))]
