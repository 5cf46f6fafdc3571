"""Components of coverage: census = correct + erroneous + imputed, and estimate = correct + omissions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.coverage.fit import Fit, require_fit
from dse.coverage.model import Totals
from dse.coverage.notes import Note, noted, worded
from dse.coverage.sampled import sampled_in
from dse.coverage.tables.sample_rates import SampleRates, blank
from dse.coverage.undercount import ROUNDING, Coverage, unadjusted_count, with_domains
from dse.spec.method_sections import Basis
from dse.study.domains import By, Cuts
from dse.survey.estimates import Operand, value_of, variance_of
from dse.survey.intervals import interval
from dse.survey.ratios import ratio
from dse.survey.variance import Measure

# A standard error below this share of the records is zero, to the precision of a fitted rate of 1.
_NO_ERROR = 1e-7
_UNDERCOUNT = ("undercount_pct", "undercount_pct_se", "undercount_pct_low", "undercount_pct_high")


def components_table(
    fit: Fit, by: By = None, *, cuts: Cuts | None = None, basis: Basis | None = None, level: float | None = None
) -> pd.DataFrame:
    """`Fit.components` as a function.

    Census = correct + erroneous + imputed, and estimate = correct + omissions. Correct enumerations follow the
    method's own model of e. Records that the survey does not cover count as correct.

    Parameters
    ----------
    fit : Fit
        A fitted method.
    by : str or list of str, optional
        Covariates or areas to report on. By default, everyone in one row.
    cuts : dict of str to list of float, optional
        Where the bands of a continuous covariate start, as in ``{"age": [18, 65]}``. A bare list serves if `by` has one
        continuous covariate. By default the study's `tables.cuts`, and without those each value has a row.
    basis : {"model", "assisted", "blend", "auto"}, optional
        What the figures rest on: the fitted rates alone, or each row's own sample too. By default the fit's.
    level : float, optional
        Of the intervals, such as 0.9. By default the fit's.

    Returns
    -------
    DataFrame
        A row for each level of `by`: `method`, the `by` columns, `census`, `imputed`, and `estimate` with `se`,
        `ci_low` and `ci_high`. Then, each with its `_se`, `_low` and `_high`: `erroneous`, `correct`, `omissions`,
        `net_undercount`, `undercount_pct`, `gross_error_pct`, `match_rate_pct`, `correct_rate_pct`, `omission_pct`,
        `erroneous_pct`, `duplicate_pct`, `other_erroneous_pct` and `factor`. Last come `cv_pct`, `design_effect`,
        `persons`, `clusters`, `small_sample`, `note` and `basis`.

    Examples
    --------
    >>> fit = dse.PS().fit(dse.example("samples"))
    >>> dse.components_table(fit)[["census", "erroneous", "omissions", "estimate"]].round()
         census  erroneous  omissions  estimate
    0  111240.0     1841.0    10971.0  120370.0
    """
    require_fit(fit)
    fit = fit.at_level(level)
    coverage = fit.coverage(by, cuts=cuts, basis=basis)
    fit.warn_of_borrowing(coverage)
    key = ("components", coverage, fit.study.spec.tables.small_sample)
    table = fit.fitted.results.get(key, lambda: _Components(fit, coverage, basis or fit.basis).table())
    return fit.tabulated(coverage, table)


def limit_columns(table: pd.DataFrame) -> list[str]:
    """The columns of limits, which a table for reading leaves out."""
    results = table.columns[table.columns.get_loc("census") :]
    return [name for name in results if name.endswith(("_low", "_high"))]


@dataclass(frozen=True, eq=False)
class _Components:
    fit: Fit
    coverage: Coverage
    basis: Basis

    @property
    def _measure(self) -> Measure:
        return Measure(self.fit.study.design, self.fit.variance)

    @cached_property
    def _imputed(self) -> Floats:
        census, domains = self.fit.study.census, self.coverage.domains
        return sum_by(domains.of_frame, census.imputed, len(domains)) if census else np.zeros(len(domains))

    @cached_property
    def _enumerations(self) -> Totals | None:
        if "e" not in self.fit.study.sides:
            return None
        return self.fit.fitted.correct_enumerations.totals(self.coverage.domains, self._measure, self.basis)

    @cached_property
    def _correct(self) -> Operand:
        if self._enumerations is None:
            return self.coverage.census - self._imputed
        return self._enumerations.estimate + unadjusted_count(self.fit.study, self.coverage.domains)

    @property
    def _outside_correct(self) -> Floats | float:
        """The variance that `_correct` does not carry, as `Coverage.outside_variance` is the population's."""
        return self._enumerations.extra_variance if self._enumerations else 0.0

    @cached_property
    def _erroneous(self) -> Operand:
        return self.coverage.census - self._imputed - self._correct

    @cached_property
    def _omissions(self) -> Operand:
        return self.coverage.estimate - self._correct

    @cached_property
    def _unseen_errors(self) -> Floats:
        """Where the E sample shows no error, how many erroneous records there could be all the same."""
        study, domains = self.fit.study, self.coverage.domains
        if self._enumerations is None:
            return np.zeros(len(domains))
        records = sum_by(domains.of_frame, study.frame_counts, len(domains))
        unseen = self._se(self._erroneous, self._outside_correct) < _NO_ERROR * records
        if not unseen.any():
            return np.zeros(len(domains))
        return np.where(unseen, records * sampled_in(study, domains).highest_share("e", study.level), 0.0)

    @cached_property
    def _unseen_misses(self) -> Floats:
        """Where no miss was seen, the population's upper limit is a bound, and those of its parts move with it."""
        totals = self.coverage.frame
        return np.where(self.coverage.has(Note.NO_MISS), totals["ci_high"] - totals["estimate"], 0.0)

    def _se(self, part: Operand, outside: Floats | float) -> Floats:
        return np.where(self.coverage.without_error, np.nan, np.sqrt(np.maximum(variance_of(part) + outside, 0)))

    def _measured(
        self, name: str, part: Operand, outside: Floats | float, unseen: Floats | float = 0.0, floor: float = 0.0
    ) -> dict[str, Floats]:
        """`outside` is the variance that `part` does not carry. The upper limit is at least `unseen` above it."""
        value = value_of(part)
        se = np.where(np.isnan(value), np.nan, self._se(part, outside))
        low, high = interval(value, se, self.coverage.degrees_of_freedom, level=self.fit.level, floor=floor)
        return {name: value, f"{name}_se": se, f"{name}_low": low, f"{name}_high": np.maximum(high, value + unseen)}

    def _counts(self) -> dict[str, Floats]:
        coverage, totals, misses = self.coverage, self.coverage.frame, self._unseen_misses
        net = coverage.estimate - coverage.census
        return {
            "census": totals["census"].to_numpy(),
            "imputed": self._imputed,
            **self._measured("erroneous", self._erroneous, self._outside_correct, self._unseen_errors),
            **self._measured("correct", self._correct, self._outside_correct),
            **self._measured("omissions", self._omissions, coverage.outside_variance, misses),
            **{name: totals[name].to_numpy() for name in ("estimate", "se", "ci_low", "ci_high")},
            **self._measured("net_undercount", net, coverage.outside_variance, misses, floor=-np.inf),
            **{name: totals[name].to_numpy() for name in _UNDERCOUNT},
        }

    def _of_census(self, name: str, part: Operand, outside: Floats | float, unseen: Floats) -> dict[str, Floats]:
        census = self.coverage.census
        unit = 100 / value_of(census)
        return self._measured(name, 100 * ratio(part, census), outside * unit**2, unseen * unit)

    def _indicators(self, samples: SampleRates) -> dict[str, Floats]:
        coverage, misses, errors = self.coverage, self._unseen_misses, self._unseen_errors
        census, estimate, outside = value_of(coverage.census), coverage.estimate, coverage.outside_variance
        gross = self._omissions + self._erroneous
        # The omission rate is 1 - correct / estimate, so this is its derivative by the estimate.
        slope = 100 * ratio(value_of(self._correct), estimate.value**2)
        columns = {
            **self._of_census("gross_error_pct", gross, outside + self._outside_correct, misses),
            **samples.rate_columns(),
            **self._measured(
                "omission_pct", 100 * ratio(self._omissions, estimate), outside * slope**2, misses * slope
            ),
            **self._of_census("erroneous_pct", self._erroneous, self._outside_correct, errors),
        }
        duplicates = samples.duplicate_share()
        if duplicates is None:
            columns |= blank("duplicate_pct", len(census)) | blank("other_erroneous_pct", len(census))
        else:
            for name, share in (("duplicate_pct", duplicates), ("other_erroneous_pct", 1 - duplicates)):
                outside_share = self._outside_correct * share.value**2
                columns |= self._of_census(name, share * self._erroneous, outside_share, errors)
        columns |= self._measured("factor", ratio(estimate, coverage.census), outside / census**2, misses / census)
        return columns | {"cv_pct": 100 * ratio(coverage.frame["se"].to_numpy(), estimate.value)}

    def _notes(self) -> Ints:
        coverage = self.coverage
        least = np.minimum(value_of(self._erroneous), value_of(self._omissions))
        negative = least < -ROUNDING * value_of(coverage.census)
        notes = coverage.all_notes | noted(self.fit.study.e is None, Note.NO_E_SAMPLE)
        if self._enumerations:
            notes = notes | np.where(coverage.has(Note.NOT_COVERED), 0, self._enumerations.notes)
        return notes | noted(negative, Note.NEGATIVE_COMPONENT) | noted(self._unseen_errors > 0, Note.NONE_ERRONEOUS)

    def table(self) -> pd.DataFrame:
        domains = self.coverage.domains
        samples = SampleRates(self.fit.study, domains, self._measure)
        about = {"note": worded(self._notes()), "basis": self.coverage.frame["basis"].to_numpy()}
        return with_domains(domains, self._counts() | self._indicators(samples) | samples.size_columns() | about)
