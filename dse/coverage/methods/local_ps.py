"""Local post-stratification, plain and debiased."""

from collections.abc import Mapping
from dataclasses import dataclass

from dse.coverage.method import Method
from dse.coverage.methods.synthetic import Synthetic
from dse.problems import Problem, caution, note, refuse
from dse.rates.bandwidth.search import Search, kernels_for, search_bandwidths
from dse.rates.kernel.debiased import Debiased
from dse.rates.kernel.local import Local
from dse.rates.model import RateModel
from dse.rates.support import require_matches
from dse.spec.method_sections import Kernel, LeaveOut, LocalPSSection
from dse.study.defaults import averaged_out_note, require_known
from dse.study.pooling import pool
from dse.study.study import Side, Study

# Lets 0.333 stand for a third.
_ROUNDING = 5e-4
# Holding the search back is worth a warning where the estimate would otherwise be this many times as large.
_NOTABLE_INFLATION = 1.1


@dataclass(frozen=True, kw_only=True)
class LocalPS(Method[LocalPSSection]):
    """Local post-stratification: each person's rates are a kernel-weighted average over similar people.

    See Chen and Tang (2011), equation 20.
    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    kernel : {"gaussian", "epanechnikov"}, optional
        For continuous covariates. By default "gaussian".
    leave_out : {"person", "cluster"}, optional
        What cross-validation leaves out in turn. By default "person".
    p : dict of str to float, optional
        Bandwidths for the match rate. A continuous covariate's is in its own units. A categorical one's runs from
        1 / levels (ignore it) to 1 (never pool). Those left out are chosen by cross-validation.
    e : dict of str to float, optional
        The same for the correct-enumeration rate.

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.LocalPS(p={"age": 5, "sex": 0.8, "tenure": 0.95}).fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  120454.4  782.6             7.6
    """

    kernel: Kernel | None = None
    leave_out: LeaveOut | None = None
    p: Mapping[str, float] | None = None
    e: Mapping[str, float] | None = None

    name = "local-ps"
    initials = "Local PS"
    title = "Local post-stratification"
    summary = (
        "Each person's rates are an average over similar people, with the most similar counting most. The data "
        "choose how far to reach, so no groups or formula are needed. Averaging pulls unusual groups a little "
        "towards the rest."
    )
    section = "local_ps"
    position = 2

    def with_defaults(self, study: Study, given: LocalPSSection) -> LocalPSSection:
        found = {side: search.bandwidths for side, search in _searches(study, given).items()}
        bandwidths = {side: found.get(side, {}) | (getattr(given, side) or {}) for side in study.sides}
        kernel = given.kernel or "gaussian"
        leave_out = given.leave_out or "person"
        return LocalPSSection(kernel=kernel, leave_out=leave_out, p=bandwidths["p"], e=bandwidths.get("e"))

    def model(self, study: Study, settings: LocalPSSection) -> Synthetic:
        searches = _searches(study, self.given(study))
        if "p" in searches:
            require_matches(study, "Give every bandwidth in 'local_ps.p' to smooth all the same.")
        rates = {side: self.rate_model(study, settings, side) for side in study.sides}
        problems = averaged_out_note(study, settings.e or ())
        for side, search in searches.items():
            problems += search_problems(side, search)
        return Synthetic(study, rates, problems)

    def rate_model(self, study: Study, settings: LocalPSSection, side: Side) -> RateModel:
        return plain_model(study, settings, side)


@dataclass(frozen=True, kw_only=True)
class DebiasedLocalPS(LocalPS):
    """Local PS plus its smoothed residuals (Tukey's twicing), at the same bandwidths. Not in Chen and Tang.

    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    kernel : {"gaussian", "epanechnikov"}, optional
        For continuous covariates. By default "gaussian".
    leave_out : {"person", "cluster"}, optional
        What cross-validation leaves out in turn. By default "person".
    p : dict of str to float, optional
        Bandwidths for the match rate. A continuous covariate's is in its own units. A categorical one's runs from
        1 / levels (ignore it) to 1 (never pool). Those left out are chosen by cross-validation.
    e : dict of str to float, optional
        The same for the correct-enumeration rate.

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.DebiasedLocalPS(p={"age": 5, "sex": 0.8, "tenure": 0.95}).fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  120385.4  785.5             7.6
    """

    name = "local-ps-debiased"
    initials = "Debiased"
    title = "Debiased local PS"
    summary = (
        "Local post-stratification is run, and what it failed to fit is smoothed again and added back. That removes "
        "most of the pull towards the average, for a little more noise. It needs a large sample."
    )
    position = 3

    def rate_model(self, study: Study, settings: LocalPSSection, side: Side) -> RateModel:
        return Debiased(plain_model(study, settings, side))


def plain_model(study: Study, settings: LocalPSSection, side: Side) -> Local:
    names = study.covariates(side)
    bandwidths = getattr(settings, side)
    kernels = kernels_for(study, settings.kernel or "gaussian", {name: bandwidths[name] for name in names})
    return Local(side, pool(study, side, names), kernels, study.memo)


def search_problems(side: Side, search: Search) -> list[Problem]:
    problems = []
    if search.inflation_avoided is not None:
        problems.append(_held_back(search.inflation_avoided))
    if not search.converged:
        message = f"The search for the bandwidths of {side} did not converge, so the best found are used."
        problems.append(caution("no-convergence", message, f"Check them, or give your own in 'local_ps.{side}'."))
    if search.approximation:
        message = f"The sample is too varied for an exact search, so {side}'s was {search.approximation}."
        problems.append(note("approximate-search", message))
    return problems


def _held_back(inflation: float) -> Problem:
    message = (
        "Cross-validation favours bandwidths at which some match rates rest on too few matches to divide by, "
        "so the search was kept to wider ones."
    )
    remedy = "To use others, give them in 'local_ps.p'."
    if inflation < _NOTABLE_INFLATION:
        return note("bandwidths-held-back", message, remedy)
    times = f"{inflation:.1f}" if inflation < 10 else f"{inflation:,.0f}"
    message += f" The estimate would otherwise be about {times} times as large."
    return caution("bandwidths-held-back", message, remedy)


def _searches(study: Study, given: LocalPSSection) -> dict[Side, Search]:
    """A search for each rate that lacks a bandwidth."""
    searches = {}
    for side in study.sides:
        asked = getattr(given, side) or {}
        _check(study, side, asked)
        fixed = {name: asked[name] for name in study.covariates(side) if name in asked}
        if len(fixed) < len(study.covariates(side)):
            searches[side] = search_bandwidths(
                study, side, given.kernel or "gaussian", fixed, given.leave_out or "person"
            )
    return searches


def _check(study: Study, side: Side, bandwidths: Mapping[str, float]) -> None:
    covariates = study.spec.covariates
    known = covariates.modelled + covariates.e_only if side == "e" else covariates.modelled
    require_known(bandwidths, known, f"local_ps.{side}", "covariate")
    for name, value in bandwidths.items():
        levels = len(study.variables[name])
        if not study.variables[name].continuous and not (1 / levels - _ROUNDING <= value <= 1 or levels == 1):
            message = f"In 'local_ps.{side}': the bandwidth of '{name}' is {value:g}."
            remedy = f"With {levels} levels it runs from {1 / levels:.4g} (ignore the covariate) to 1 (never pool)."
            raise refuse("bad-bandwidth", message, remedy)
