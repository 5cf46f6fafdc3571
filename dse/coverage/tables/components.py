"""Components of coverage: census = correct + erroneous + imputed, and estimate = correct + omissions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, indicators, sum_by
from dse.calibration.weighting import Item
from dse.coverage.fit import Fit
from dse.coverage.methods.calibrated import Calibrated
from dse.coverage.methods.synthetic import Synthetic
from dse.coverage.undercount import with_domains
from dse.narrative.wording import people
from dse.problems import Problem
from dse.study.cells import Cells
from dse.study.domains import By, Cuts, Domains
from dse.study.pooling import Pooled
from dse.study.study import Side
from dse.survey.estimates import Estimate, Operand, ratio, value_of
from dse.survey.variance import Measure, critical_value

_UNDERCOUNT = ("undercount_pct", "undercount_pct_se", "undercount_pct_low", "undercount_pct_high")
DEFINITIONS = (
    "Census = correct + erroneous + imputed. Omissions = estimate - correct, so they include the people for whom the "
    "census has only an imputation. Gross error = (omissions + erroneous) / census. Net undercount = estimate - census."
)


def components_table(fit: Fit, by: By = None, *, cuts: Cuts | None = None) -> pd.DataFrame:
    """Each component with its SE and 95% limits. Correct enumerations follow the method's own model of e."""
    study, coverage = fit.study, fit.coverage(by, cuts=cuts)
    domains, totals = coverage.domains, coverage.frame
    census, estimate, size = coverage.census, coverage.estimate, len(domains)
    imputed = sum_by(domains.of_frame, study.census.imputed, size) if study.census else np.zeros(size)
    correct, borrowed = _correct(fit, domains, census - imputed)
    erroneous, omissions = census - imputed - correct, estimate - correct
    # Two lists: those on neither add a variance of their own.
    unseen = 0.0 if coverage.seen is None else np.maximum(estimate.value - coverage.seen, 0)
    errors = 100 * (omissions + erroneous)
    gross_error = ratio(errors, census) if isinstance(census, Estimate) else errors / census
    critical = critical_value(coverage.degrees_of_freedom)

    def measured(name: str, part: Operand, extra: Floats | float = 0.0, least: float = 0.0) -> dict[str, object]:
        value = value_of(part)
        se = np.sqrt((part.variance() if isinstance(part, Estimate) else np.zeros(size)) + extra)
        low = np.maximum(value - critical * se, np.minimum(value, least))
        return {name: value, f"{name}_se": se, f"{name}_low": low, f"{name}_high": value + critical * se}

    negative = np.minimum(value_of(erroneous), value_of(omissions)) < -1e-9 * value_of(census)
    notes = [
        totals["note"].to_numpy(),
        np.full(size, "" if study.e else "no E sample, so every record counts as correct"),
        np.where(borrowed, "no E sample here, so the overall share is correct", ""),
        np.where(negative, "a component is below zero, so the sample is too thin here", ""),
    ]
    columns = {
        "census": totals["census"].to_numpy(),
        "imputed": imputed,
        **measured("erroneous", erroneous),
        **measured("correct", correct),
        **measured("omissions", omissions, unseen),
        **{name: totals[name].to_numpy() for name in ("estimate", "se", "ci_low", "ci_high")},
        **measured("net_undercount", estimate - census, unseen, -np.inf),
        **{name: totals[name].to_numpy() for name in _UNDERCOUNT},
        **measured("gross_error_pct", gross_error, unseen * (100 / value_of(census)) ** 2),
        "note": ["; ".join(filter(None, row)) for row in zip(*notes, strict=True)],
    }
    table = with_domains(domains, columns)
    table.insert(0, "method", fit.method)
    return table


def limit_columns(table: pd.DataFrame) -> list[str]:
    """The columns of 95% limits, which a table for reading leaves out."""
    results = table.columns[table.columns.get_loc("census") :]
    return [name for name in results if name.endswith(("_low", "_high"))]


def components_sentence(row: pd.Series) -> str:
    """A row of `components_table` in words."""
    missed, wrong, net = (
        people(abs(row[name]) if name == "net_undercount" else row[name], row[f"{name}_se"])
        for name in ("omissions", "erroneous", "net_undercount")
    )
    offsets = [f"{wrong} erroneous records"] * bool(row["erroneous_se"] or row["erroneous"] > 0.5)
    offsets += [f"{row['imputed']:,.0f} imputations"] * bool(row["imputed"] > 0)
    opening = f"The census has no correct record of about {missed} people"
    if not offsets:
        return f"{opening}, and no erroneous or imputed record is set against them."
    direction = "under" if row["net_undercount"] >= 0 else "over"
    return f"{opening}. Against them it holds {' and '.join(offsets)}, which leaves a net {direction}count of {net}."


def _correct(fit: Fit, domains: Domains, matchable: Operand) -> tuple[Operand, Bools]:
    """Each domain's correct enumerations, and whether it had to borrow the overall rate."""
    study, model, size = fit.study, fit.model, len(domains)
    measure, nowhere = Measure(study.design, fit.variance), np.zeros(size, dtype=bool)
    if "e" not in study.sides:
        return matchable, nowhere
    if isinstance(model, Synthetic):
        all_matched = Synthetic(study, {"p": _Certain(model.rates["p"].sample), "e": model.rates["e"]})
        return all_matched.totals(domains, measure).estimate, nowhere
    e = study.sample("e")
    if isinstance(model, Calibrated):
        side: Side = "e" if model.weighting.e else "p"
        items = [Item(side, e, domains.of(e.cells), size, amount) for amount in (e.outcome, 1.0)]
        both = measure(model.weighting.totals(items))
        correct, records = both.take(np.arange(size)), both.take(size + np.arange(size))
    else:
        correct, records = measure(domains.successes(e)), measure(domains.weight(e))
    own = records.always_positive()
    borrows = np.where(own, 0.0, 1.0)
    rate = correct / (records + borrows)
    if not own.all():
        everyone = indicators(np.zeros(size, dtype=np.int64), 1)
        overall = (correct.combine(everyone) / records.combine(everyone)).take(np.zeros(size, dtype=np.int64))
        rate = rate * (1 - borrows) + overall * borrows
    return rate * matchable, ~own


@dataclass(frozen=True, eq=False)
class _Certain:
    """A match rate of 1, under which the dual system sum gives the correct enumerations."""

    sample: Pooled
    size: int = 0
    problems: tuple[Problem, ...] = ()

    def at(self, points: Cells) -> "_Certain":
        return _Certain(self.sample, len(points))

    @property
    def rates(self) -> Floats:
        return np.ones(self.size)

    def under(self, weight: Floats, success: Floats) -> Floats:
        return self.rates

    def slopes(self, by_rate: Floats) -> tuple[Floats, Floats]:
        nothing = np.zeros((len(self.sample.cells), by_rate.shape[1]))
        return nothing, nothing
