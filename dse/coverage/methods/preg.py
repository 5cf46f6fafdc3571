"""The prediction regression estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dse.calibration.weighting import Weighting
from dse.coverage.calibrated import Calibrated
from dse.coverage.method import Method
from dse.study.defaults import cuts_for, require_known, split_term
from dse.study.preg_section import PREGSection
from dse.study.study import Study


@dataclass(frozen=True, kw_only=True)
class PREG(Method[PREGSection]):
    """Weights d (1 + theta y') under which the survey reproduces the census (Bell, Clarke and Whiting 2007)."""

    benchmarks: Sequence[str] | None = None
    cuts: Mapping[str, Sequence[float]] | None = None

    name = "preg"
    initials = "PREG"
    title = "Prediction regression"
    summary = (
        "The survey's weights are adjusted until the people it found in the census add up to the census's own "
        "totals. People whom the census missed get the same adjustment as others like them, and so are counted in. "
        "Each area rests on its own sample, so area figures are noisier but assume less."
    )
    section = "preg"
    position = 4

    def with_defaults(self, study: Study, given: PREGSection) -> PREGSection:
        benchmarks = study.spec.covariates.shared if given.benchmarks is None else given.benchmarks
        names = list(dict.fromkeys(name for term in benchmarks for name in split_term(term)))
        require_known(names, study.spec.covariates.shared, "preg.benchmarks")
        return PREGSection(benchmarks=benchmarks, cuts=cuts_for(study, names, given.cuts, "preg.cuts"))

    def model(self, study: Study, settings: PREGSection) -> Calibrated:
        terms, cuts = [split_term(term) for term in settings.benchmarks or ()], settings.cuts or {}
        return Calibrated(study, Weighting(study, terms, cuts), cuts)
