"""From a method's totals to the undercount, with intervals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, sum_by
from dse.coverage.model import Totals
from dse.problems import refuse
from dse.study.domains import Domains
from dse.study.study import Study
from dse.survey.estimates import Estimate, ratio, value_of
from dse.survey.variance import Measure, critical_value


@dataclass(frozen=True, eq=False)
class Coverage:
    """One method's result for some domains. Arithmetic on `estimate` and `undercount` carries their errors."""

    domains: Domains
    census: Estimate | Floats
    estimate: Estimate
    degrees_of_freedom: Floats
    notes: np.ndarray
    # Two lists: the number on either list. The unseen add a variance of their own to that of `estimate`.
    seen: Floats | None = None

    @cached_property
    def undercount(self) -> Estimate:
        """100 (estimate - census) / estimate: positive is an undercount. Meaningless where the estimate is 0."""
        return 100 * (1 - ratio(self.census, self.estimate))

    @cached_property
    def frame(self) -> pd.DataFrame:
        census, estimate = value_of(self.census), self.estimate.value
        defined = np.where(estimate > 0, 1.0, np.nan)
        unseen = 0.0 if self.seen is None else np.maximum(estimate - self.seen, 0)
        se = np.sqrt(self.estimate.variance() + unseen)
        # With the census fixed, the derivative gives the linearised SE without a second pass.
        fixed = self.seen is not None or not (isinstance(self.census, Estimate) or self.estimate.replicated)
        undercount_se = 100 * census * se / (estimate * defined) ** 2 if fixed else self.undercount.se() * defined
        notes = _with_note(self.notes, estimate <= 0, "no correct enumeration, so no undercount rate")
        if self.seen is not None:
            notes = _with_note(notes, estimate < self.seen * (1 - 1e-9), "below the number seen")
        columns = self.columns(estimate, se, undercount_se) | {"note": notes}
        return with_domains(self.domains, columns)

    def columns(self, estimate: Floats, se: Floats, undercount_se: Floats) -> dict[str, np.ndarray]:
        """A table's numbers for these estimates, with intervals that keep to what is possible."""
        census, critical = value_of(self.census), critical_value(self.degrees_of_freedom)
        undercount = 100 * (1 - census / np.where(estimate > 0, estimate, np.nan))
        floor = 0.0 if self.seen is None else self.seen
        least = -np.inf if self.seen is None else 100 * (1 - census / self.seen)
        return {
            "census": census,
            "estimate": estimate,
            "se": se,
            "ci_low": np.maximum(estimate - critical * se, floor),
            "ci_high": np.maximum(estimate + critical * se, floor),
            "undercount_pct": undercount,
            "undercount_pct_se": undercount_se,
            "undercount_pct_low": np.maximum(undercount - critical * undercount_se, least),
            "undercount_pct_high": np.clip(undercount + critical * undercount_se, least, 100),
        }


def with_domains(domains: Domains, columns: Mapping[str, object]) -> pd.DataFrame:
    for name in set(domains.names) & {"method", *columns}:
        raise refuse("reserved-name", f"'{name}' is also a column of the results.", "Rename it in your files.")
    return pd.concat([domains.cells.to_frame(), pd.DataFrame(columns)], axis=1)


def _with_note(notes: np.ndarray, applies: np.ndarray, note: str) -> np.ndarray:
    return np.where(applies, np.where(notes == "", note, notes + f"; {note}"), notes)


def census_count(study: Study, domains: Domains, measure: Measure) -> Estimate | Floats:
    """Estimated where the E sample stands in for the census; a first list counts as fixed."""
    if study.census:
        return sum_by(domains.of_frame, study.census.count, len(domains))
    weights = domains.weight(study.sample("e"))
    return measure(weights) if study.census_is_estimated else weights.value


def coverage_of(study: Study, domains: Domains, totals: Totals, measure: Measure) -> Coverage:
    estimate, seen = totals.estimate, None
    if not np.all(np.isfinite(estimate.value) & (estimate.value >= 0)):
        where = domains.cells.labels()[int(np.argmin(np.nan_to_num(estimate.value, nan=-1, posinf=-1)))]
        message = f"The method gives no valid population for {where}."
        raise refuse("invalid-estimate", message, "The sample is too thin for these settings: use broader ones.")
    if study.kind.seen:
        # Those seen are in the true population too, so their number adds nothing to the error.
        on_a_list = measure(domains.successes(study.kind.seen))
        seen = on_a_list.value
        estimate = estimate + (seen - on_a_list)
    size = len(domains)
    if study.census and study.census.unadjusted.any():
        estimate = estimate + sum_by(domains.of_frame, study.census.unadjusted, size)
    notes = np.broadcast_to(np.array(totals.notes, dtype=object), size)
    freedom = np.broadcast_to(totals.degrees_of_freedom, size)
    return Coverage(domains, census_count(study, domains, measure), estimate, freedom, notes, seen)
