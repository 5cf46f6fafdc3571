"""Logistic regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dse.coverage.method import Method
from dse.coverage.methods.synthetic import Synthetic
from dse.rates.logistic.regression import Logistic
from dse.rates.logistic.terms import Terms
from dse.spec.method_sections import LRSection
from dse.study.defaults import averaged_out_note, default_cuts, require_known, split_term, usable
from dse.study.pooling import pool
from dse.study.study import Side, Study

# With fewer persons of the rarer status than this, the default spline is a plain cubic.
_EVENTS_FOR_KNOTS = 500


@dataclass(frozen=True, kw_only=True)
class LR(Method[LRSection]):
    """Logistic models of p and e, with cubic B-splines in continuous covariates (Chen and Tang 2011, equation 9)."""

    terms: Sequence[str] | None = None
    e_terms: Sequence[str] | None = None
    knots: Mapping[str, Sequence[float]] | None = None

    name = "lr"
    initials = "LR"
    title = "Logistic regression"
    summary = (
        "A formula gives each person's rates from their characteristics, with a smooth curve for age. It needs "
        "little sample for each group, because all groups share the formula. It is biased where the formula is wrong."
    )
    section = "lr"
    position = 1

    def with_defaults(self, study: Study, given: LRSection) -> LRSection:
        terms = study.covariates("p") if given.terms is None else given.terms
        require_known(_variables(terms), study.spec.covariates.shared, "lr.terms")
        e_terms = given.e_terms
        if e_terms is None and given.terms is None and study.covariates("e") != terms:
            e_terms = study.covariates("e")
        require_known(_variables(e_terms or ()), study.variables, "lr.e_terms")
        knots = given.knots or {}
        require_known(knots, study.spec.covariates.continuous, "lr.knots", "continuous covariate")
        curved = [name for name in _variables(terms + (e_terms or ())) if study.variables[name].continuous]
        knots = {name: knots[name] if name in knots else _default_knots(study, name) for name in curved}
        return LRSection(terms=terms, e_terms=e_terms, knots=knots)

    def model(self, study: Study, settings: LRSection) -> Synthetic:
        rates = {side: _logistic(study, side, settings) for side in study.sides}
        return Synthetic(study, rates, averaged_out_note(study, _variables(settings.e_terms or ())))


def _variables(terms: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in split_term(term)))


def _default_knots(study: Study, name: str) -> tuple[float, ...]:
    matched = study.p.persons @ study.p.outcome
    return default_cuts(study, name) if min(matched, study.p.persons.sum() - matched) >= _EVENTS_FOR_KNOTS else ()


def _logistic(study: Study, side: Side, settings: LRSection) -> Logistic:
    asked = settings.e_terms if side == "e" and settings.e_terms is not None else settings.terms or ()
    terms = [tuple(sorted(name for name in split_term(term) if usable(study, side, name))) for term in asked]
    terms = [term for term in dict.fromkeys(terms) if term]
    names = [name for name in study.variables if any(name in term for term in terms)]
    return Logistic(side, pool(study, side, names), Terms(terms, study.variables, settings.knots or {}))
