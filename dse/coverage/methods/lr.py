"""Logistic regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dse.coverage.method import Method
from dse.coverage.methods.synthetic import Synthetic
from dse.problems import Problem, caution, listing, note
from dse.rates.logistic.regression import Logistic
from dse.rates.logistic.soundness import akaike, is_supported
from dse.rates.logistic.terms import Terms
from dse.rates.support import matches_in, require_matches
from dse.spec.method_sections import LRSection
from dse.study.defaults import averaged_out_note, default_cuts, require_known, split_term, usable
from dse.study.pooling import pool
from dse.study.study import Side, Study

# With fewer persons of the rarer status than this, the default spline is a plain cubic.
_EVENTS_FOR_KNOTS = 500
# A model with an Akaike criterion lower by this much is clearly the better fit.
_CLEARLY_BETTER = 4


@dataclass(frozen=True, kw_only=True)
class LR(Method[LRSection]):
    """Logistic regression for p and e, with cubic B-splines in continuous covariates.

    See Chen and Tang (2011), equation 9.
    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    terms : list of str, optional
        Main effects such as "sex", and interactions such as "age:sex". By default every covariate's main effect, or as
        many as the matches can bear.
    e_terms : list of str, optional
        The terms for e, where they differ. By default `terms`, or every main effect if that is left out too.
    knots : dict of str to list of float, optional
        The splines' interior knots. By default the cuts of `PS`, or none where under 500 persons have the rarer status.

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.LR(terms=["age", "sex", "tenure"], knots={"age": [18, 50]}).fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  120305.4  791.2             7.5
    """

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
        require_known(_variables(given.e_terms or ()), study.variables, "lr.e_terms")
        require_known(given.knots or {}, study.spec.covariates.continuous, "lr.knots", "continuous covariate")
        if given.terms is not None:
            return _with_knots(study, given)
        return study.memo.get(("lr-defaults", repr(given)), lambda: _largest_supported(study, given))

    def model(self, study: Study, settings: LRSection) -> Synthetic:
        given = self.given(study)
        problems = averaged_out_note(study, _variables(settings.e_terms or ()))
        if given.terms is None:
            require_matches(study, "Give 'lr.terms' to fit a model all the same.")
            problems += _simplification(study, settings, _main_effects(study, given))
        rates = {side: _logistic(study, side, settings) for side in study.sides}
        return Synthetic(study, rates, problems)


def _main_effects(study: Study, given: LRSection, names: Sequence[str] | None = None) -> LRSection:
    """A term in p for each of `names`, or for every covariate. e is not divided by, so it keeps them all."""
    terms = study.covariates("p") if names is None else tuple(names)
    e_terms = given.e_terms
    if e_terms is None and "e" in study.sides and study.covariates("e") != terms:
        e_terms = study.covariates("e")
    return _with_knots(study, LRSection(terms=terms, e_terms=e_terms, knots=given.knots))


def _with_knots(study: Study, settings: LRSection) -> LRSection:
    given = settings.knots or {}
    names = _variables([*(settings.terms or ()), *(settings.e_terms or ())])
    curved = [name for name in names if study.variables[name].continuous]
    knots = {name: given[name] if name in given else _default_knots(study, name) for name in curved}
    return LRSection(terms=settings.terms, e_terms=settings.e_terms, knots=knots)


def _largest_supported(study: Study, given: LRSection) -> LRSection:
    """Every main effect, if the matches can bear it. Failing that, without knots, and then as many as they can."""
    full = _main_effects(study, given)
    if _is_supported(study, full):
        return full
    no_knots = dict.fromkeys(study.spec.covariates.continuous, ())
    cubic = given.model_copy(update={"knots": no_knots | dict(given.knots or {})})
    covariates = study.covariates("p")
    if _is_supported(study, _main_effects(study, cubic)):
        return _main_effects(study, cubic)

    def criterion(name: str) -> float:
        return akaike(study, _logistic(study, "p", _main_effects(study, cubic, [name])))

    kept: list[str] = []
    for name in sorted(covariates, key=criterion):
        more = [one for one in covariates if one in kept or one == name]
        if _is_supported(study, _main_effects(study, cubic, more)):
            kept = more
    return _main_effects(study, cubic, kept)


def _is_supported(study: Study, settings: LRSection) -> bool:
    return is_supported(study, _logistic(study, "p", settings))


def _simplification(study: Study, settings: LRSection, full: LRSection) -> list[Problem]:
    remedy = "Give 'lr.terms' to choose for yourself."
    if dropped := [name for name in full.terms or () if name not in (settings.terms or ())]:
        message = f"Matches are too few for the model of p to use {listing(dropped)}, so it does without."
        gain = akaike(study, _logistic(study, "p", settings)) - akaike(study, _logistic(study, "p", full))
        if gain < _CLEARLY_BETTER:
            return [note("scaled-default", message, remedy)]
        message += " Yet the match rate does vary with that, so the estimate may be too low."
        return [caution("scaled-default", message, remedy)]
    if settings.knots != full.knots:
        return [note("scaled-default", "Matches are too few for knots, so each curve is a plain cubic.", remedy)]
    return []


def _variables(terms: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in split_term(term)))


def _default_knots(study: Study, name: str) -> tuple[float, ...]:
    matched = matches_in(study)
    missed = study.p.persons.sum() - matched
    return default_cuts(study, name) if min(matched, missed) >= _EVENTS_FOR_KNOTS else ()


def _logistic(study: Study, side: Side, settings: LRSection) -> Logistic:
    asked = settings.e_terms if side == "e" and settings.e_terms is not None else settings.terms or ()
    terms = [tuple(sorted(name for name in split_term(term) if usable(study, side, name))) for term in asked]
    terms = [term for term in dict.fromkeys(terms) if term]
    names = [name for name in study.variables if any(name in term for term in terms)]
    return Logistic(side, pool(study, side, names), Terms(terms, study.variables, settings.knots or {}))
