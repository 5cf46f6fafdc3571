"""An estimator's totals on each basis."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from dse.arrays import Bools, Floats, sum_by
from dse.coverage.bases.shrinkage import FEWEST_AREAS, model_variance, shortfall, shrinkage, steadied
from dse.coverage.model import Assistance, Estimator, Totals
from dse.coverage.notes import Note, noted
from dse.coverage.sampled import sampled_in
from dse.memo import Memo
from dse.problems import refuse, suggestion
from dse.spec.method_sections import Basis
from dse.study.domains import Domains, domains_of, enclosing_variables
from dse.study.study import Study
from dse.survey.estimates import Estimate
from dse.survey.ratios import ratio
from dse.survey.variance import Measure


def checked_basis(basis: Basis) -> Basis:
    if basis not in get_args(Basis):
        raise refuse("unknown-basis", f"Unknown basis '{basis}'.", suggestion(basis, get_args(Basis)))
    return basis


@dataclass(frozen=True, eq=False)
class Gaps:
    """Each domain's correction as a share of the model's estimate. Only the `usable` ones have a variance."""

    value: Floats
    variance: Floats
    steadied_variance: Floats  # infinite where not usable
    usable: Bools


@dataclass(frozen=True, eq=False)
class AreaBlend:
    share: Floats  # of each area's correction
    value: Floats
    # As shares of `value`, squared: the error that the sampling error leaves out, and A.
    leftover: Floats
    between: float
    thin: Bools


@dataclass(frozen=True, eq=False)
class Bases:
    study: Study
    estimator: Estimator
    _memo: Memo = field(default_factory=lambda: Memo(24))

    def totals(self, domains: Domains, measure: Measure, basis: Basis) -> Totals:
        parts = None if basis == "model" else self.assistance(domains, measure)
        if parts is None:
            return self.estimator.totals(domains, measure)
        if area := self.blended_area(domains, basis):
            return self._blended(domains, measure, parts, area, basis)
        return self._assisted(domains, measure, parts)

    def assistance(self, domains: Domains, measure: Measure) -> Assistance | None:
        if measure.design is not self.study.design:
            return self.estimator.assistance(domains, measure)
        return self._memo.get((domains, measure.variance), lambda: self.estimator.assistance(domains, measure))

    def blended_area(self, domains: Domains, basis: Basis) -> str | None:
        """The finest of the table's areas that has levels enough; on "auto", only one that the rates ignore."""
        areas = [name for name in domains.names if name in self.study.spec.covariates.areas]
        if basis == "auto":
            areas = [name for name in areas if not self.estimator.depends_on(name)]
        elif basis != "blend":
            return None
        areas.sort(key=lambda name: -len(self.study.variables[name]))
        return next((name for name in areas if self._has_areas_enough(name)), None)

    def _has_areas_enough(self, name: str) -> bool:
        areas = domains_of(self.study, name)
        return bool(self._usable(areas, self._point_parts(areas)).sum() >= FEWEST_AREAS)

    def _assisted(self, domains: Domains, measure: Measure, parts: Assistance) -> Totals:
        study, sampled = self.study, sampled_in(self.study, domains)
        corrected = _corrected(parts)
        own = sampled.in_every_sample & (parts.assisted.value > 0)
        estimate = parts.assisted
        extra = np.zeros(len(domains)) + parts.extra_variance
        if not own.all():
            # With a sample missing, the records' own terms are not the whole error, so the model's stands in.
            estimate = estimate.where(own, parts.model + (corrected - parts.model.value))
        if len(domains) > 1 and study.kind.is_sampled:
            variances = np.where(own, self._relative_variance(domains, measure, parts), np.nan)
            extra += shortfall(variances, sampled.persons, sampled.degrees_of_freedom) * parts.model.value**2
        if len(domains.names) > 1 and (area := self._first_area(domains)):
            whole = _corrected(self._point_parts(domains_of(study, area)))
            scale = self._scale(domains, corrected, area, whole)
            estimate, extra = estimate * scale, extra * scale**2
        notes = (
            noted(~own, Note.BORROWED)
            | noted(~sampled.in_every_sample, Note.THIN)
            | noted(parts.assisted.value < 0, Note.NOT_POSITIVE)
            | noted(own & parts.unrepresentative(), Note.UNREPRESENTATIVE)
        )
        freedom: Floats | float = study.design.degrees_of_freedom()
        if domains.names:
            freedom = np.where(own, sampled.degrees_of_freedom, freedom)
        return Totals(estimate, freedom, notes, extra, own, "assisted")

    def _blended(self, domains: Domains, measure: Measure, parts: Assistance, area: str, basis: Basis) -> Totals:
        """Within an area, every domain takes the area's share of its own correction, so that they add up to it."""
        blend = self.area_blend(area, basis)
        place = domains_of(self.study, area).of(domains.cells)
        share = _share_that_leaves_someone(parts, blend.share[place])
        scale = self._scale(domains, (1 - share) * parts.model.value + share * parts.assisted.value, area, blend.value)
        estimate = parts.model * ((1 - share) * scale) + parts.assisted * (share * scale)
        leftover = blend.leftover[place]
        if len(domains.names) > 1:
            gaps = self.gaps(domains, measure)
            if gaps.usable.sum() >= FEWEST_AREAS:
                within = max(model_variance(gaps.value, gaps.steadied_variance) - blend.between, 0)
                lacking = np.where(gaps.usable, np.maximum(gaps.steadied_variance - gaps.variance, 0), 0)
                leftover = leftover + (1 - share) ** 2 * within + share**2 * lacking
        thin = blend.thin[place]
        notes = noted(thin, Note.THIN) | noted(~thin & parts.unrepresentative(), Note.UNREPRESENTATIVE)
        extra = leftover * estimate.value**2
        return Totals(estimate, self.study.design.degrees_of_freedom(), notes, extra, basis="blend")

    def area_blend(self, area: str, basis: Basis) -> AreaBlend:
        return self._memo.get((area, basis), lambda: self._area_blend(area, basis))

    def _area_blend(self, area: str, basis: Basis) -> AreaBlend:
        study, areas = self.study, domains_of(self.study, area)
        # The same whichever variance is asked for, since the estimates themselves depend on it.
        gaps = self.gaps(areas, Measure.quickest(study.design))
        share, spread = shrinkage(gaps.value, gaps.steadied_variance)
        parts = self._point_parts(areas)
        share = _share_that_leaves_someone(parts, share)
        value = parts.model.value * (1 + share * gaps.value)
        larger = max(enclosing_variables(study, area), key=lambda name: len(study.variables[name]), default=None)
        scale = self._scale(areas, value, larger, self._values(domains_of(study, larger), basis))
        # The estimate carries share^2 times its own variance. Scaling adds its square (Datta and others 2011).
        carried = np.where(gaps.usable, share**2 * np.minimum(gaps.variance, gaps.steadied_variance), 0)
        leftover = np.maximum(spread**2 - carried, 0) + (scale - 1) ** 2
        between = model_variance(gaps.value, gaps.steadied_variance)
        return AreaBlend(share, value * scale, leftover, between, thin=~gaps.usable)

    def gaps(self, domains: Domains, measure: Measure) -> Gaps:
        parts, sampled = self.assistance(domains, measure), sampled_in(self.study, domains)
        assert parts is not None
        usable = self._usable(domains, parts)
        variance = self._relative_variance(domains, measure, parts)
        steady = np.full(len(domains), np.inf)
        if usable.any():
            persons = sampled.persons[usable]
            # Two lists have no degrees of freedom to run short of, but a small area has few persons.
            freedom = np.minimum(sampled.degrees_of_freedom[usable], persons)
            steady[usable] = steadied(variance[usable], persons, freedom, persons)
        value = np.where(usable, ratio(parts.assisted.value, parts.model.value) - 1, 0.0)
        return Gaps(value, variance, steady, usable)

    def _usable(self, domains: Domains, parts: Assistance) -> Bools:
        sampled = sampled_in(self.study, domains)
        return sampled.in_every_sample & (sampled.clusters > 1) & (parts.model.value > 0)

    def _relative_variance(self, domains: Domains, measure: Measure, parts: Assistance) -> Floats:
        """Of the correction as a share of the model's estimate, without any error in the counts that both rest on."""
        varying: Estimate = parts.assisted
        if not self.study.census:
            counts = measure(domains.weight(self.study.sample("e")))
            varying = ratio(varying, counts) * counts.value
        return ratio(varying.variance(), parts.model.value**2)

    def _point_parts(self, domains: Domains) -> Assistance:
        """For their values alone, which cost no replicates."""
        parts = self.assistance(domains, Measure(self.study.design, "linearised"))
        assert parts is not None
        return parts

    def _values(self, domains: Domains, basis: Basis) -> Floats:
        """Of everyone, or of the levels of one variable."""
        if area := self.blended_area(domains, basis):
            return self.area_blend(area, basis).value
        return _corrected(self._point_parts(domains))

    def _first_area(self, domains: Domains) -> str | None:
        return next((name for name in domains.names if name in self.study.spec.covariates.areas), None)

    def _scale(self, domains: Domains, values: Floats, name: str | None, wholes: Floats) -> Floats:
        """The factors that make `values` add up to `wholes`, which are those of the levels of `name`."""
        larger = domains_of(self.study, name)
        place = larger.of_frame[domains.example_rows]
        return ratio(wholes, sum_by(place, values, len(larger)), 1.0)[place]


def _corrected(parts: Assistance) -> Floats:
    """The assisted values. One heavy record can take a tiny domain below zero, which then keeps the model's."""
    return np.where(parts.assisted.value > 0, parts.assisted.value, parts.model.value)


def _share_that_leaves_someone(parts: Assistance, share: Floats) -> Floats:
    return np.where((1 - share) * parts.model.value + share * parts.assisted.value > 0, share, 0.0)
