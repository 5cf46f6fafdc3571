"""The prediction regression estimator, and the four that Bell, Clarke and Whiting (2007) hold against it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from dse.calibration.recipe import Estimator, Recipe, Terms
from dse.calibration.weighting import Weighting
from dse.coverage.method import Method
from dse.coverage.methods.calibrated import Calibrated
from dse.problems import refuse
from dse.rates.support import ENOUGH_MATCHES, matches_in, require_matches
from dse.spec.preg_section import Penalty, PREGSection, Unit
from dse.study.defaults import cuts_for, require_known, split_term
from dse.study.study import Study

MIN_SAMPLE = 5


@dataclass(frozen=True, kw_only=True)
class WeightingMethod(Method[PREGSection]):
    """A method that gives each person a weight. They share one section, so each fills in all of it."""

    cuts: Mapping[str, Sequence[float]] | None = None
    min_sample: int | None = None

    name: ClassVar[Estimator]
    section = "preg"

    def with_defaults(self, study: Study, given: PREGSection) -> PREGSection:
        spec = study.spec
        covariates = spec.covariates
        benchmarks = covariates.shared if given.benchmarks is None else given.benchmarks
        names = _variables(study, benchmarks, "preg.benchmarks")
        default_min_sample = _scaled_min_sample(study) if _leaves_all_to_defaults(given) else MIN_SAMPLE
        second_step = given.second_step
        if second_step is None and spec.census and spec.census.non_private:
            second_step = benchmarks
        post_strata = given.post_strata
        if post_strata is None:
            post_strata = tuple(name for name in names if name in covariates.modelled)
        names += _variables(study, second_step or (), "preg.second_step")
        names += _variables(study, post_strata, "preg.post_strata")
        return PREGSection(
            benchmarks=benchmarks,
            second_step=second_step,
            post_strata=post_strata,
            cuts=cuts_for(study, dict.fromkeys(names), given.cuts, "preg.cuts"),
            min_sample=default_min_sample if given.min_sample is None else given.min_sample,
            bounds=given.bounds or None,
            unit=given.unit or "person",
            penalty=given.penalty or ("persons" if given.unit == "dwelling" else None),
        )


@dataclass(frozen=True, kw_only=True)
class _Regression(WeightingMethod):
    benchmarks: Sequence[str] | None = None
    second_step: Sequence[str] | None = None
    bounds: Sequence[float] | None = None  # an empty one lifts the study file's
    unit: Unit | None = None

    def model(self, study: Study, settings: PREGSection) -> Calibrated:
        if _leaves_all_to_defaults(self.given(study)):
            require_matches(study, "Give 'preg.benchmarks' to weight the sample all the same.")
        spec = study.spec
        if settings.unit == "dwelling" and not (spec.p_sample and spec.p_sample.dwelling):
            remedy = "Name that column in 'p_sample.dwelling', or remove 'preg.unit'."
            raise refuse("bad-setting", "To weight by dwelling, times-counted data must give each person's.", remedy)
        steps = {"preg.benchmarks": _terms(settings.benchmarks)}
        if spec.census and spec.census.non_private:
            steps["preg.second_step"] = _terms(settings.second_step)
        bounds = (settings.bounds[0], settings.bounds[1]) if settings.bounds else None
        recipe = Recipe(
            self.name,
            steps,
            settings.cuts or {},
            min_sample=settings.min_sample or 0,
            bounds=bounds,
            unit=settings.unit or "person",
            penalty=settings.penalty or "persons",
        )
        return Calibrated(
            study, Weighting(study, recipe), idle_second_step=len(steps) == 1 and bool(settings.second_step)
        )


@dataclass(frozen=True, kw_only=True)
class PREG(_Regression):
    """Prediction regression: the survey's weights are adjusted until it reproduces the census's totals.

    The weights are d (1 + theta y' / c), in the symbols of Bell, Clarke and Whiting (2007).
    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    cuts : dict of str to list of float, optional
        Where the bands of each continuous covariate start. By default 5, 10, 18, 30 and 50 for age, and quartiles for
        any other.
    min_sample : int, optional
        A category with fewer matched persons is merged. By default 5, or more where few are matched.
    benchmarks : list of str, optional
        The census totals to meet, such as "state" or "age:sex". By default each covariate and area.
    second_step : list of str, optional
        The benchmarks of the step that adds persons in non-private dwellings. By default `benchmarks`.
    bounds : pair of float, optional
        The lowest and highest adjustment. By default none; an empty list lifts the study file's.
    unit : {"person", "dwelling"}, optional
        What gets one adjustment. By default "person".
    penalty : {"persons", "none"}, optional
        When weighting by dwelling, whether c is its number of persons or 1. By default "persons".

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.PREG(benchmarks=["province", "age:sex", "tenure"], bounds=[0.7, 1.6]).fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  120365.7  798.1             7.6
    """

    penalty: Penalty | None = None

    name = "preg"
    initials = "PREG"
    title = "Prediction regression"
    summary = (
        "The survey's weights are adjusted until the people it found in the census add up to the census's own "
        "totals. People whom the census missed get the same adjustment as others like them, and so are counted in. "
        "Each area rests on its own sample, so area figures are noisier but assume less."
    )
    position = 4


@dataclass(frozen=True, kw_only=True)
class GREG(_Regression):
    """Generalised regression: ordinary calibration, in which those whom the census missed keep their weight.

    The weights are d (1 + theta x'): Bell, Clarke and Whiting (2007), equation 13. It is for comparison with `PREG`.
    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    cuts : dict of str to list of float, optional
        Where the bands of each continuous covariate start. By default 5, 10, 18, 30 and 50 for age, and quartiles for
        any other.
    min_sample : int, optional
        A category with fewer matched persons is merged. By default 5, or more where few are matched.
    benchmarks : list of str, optional
        The census totals to meet, such as "state" or "age:sex". By default each covariate and area.
    second_step : list of str, optional
        The benchmarks of the step that adds persons in non-private dwellings. By default `benchmarks`.
    bounds : pair of float, optional
        The lowest and highest adjustment. By default none; an empty list lifts the study file's.
    unit : {"person", "dwelling"}, optional
        What gets one adjustment. By default "person".

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.GREG().fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  119850.3  681.6             7.2
    """

    name = "greg"
    initials = "GREG"
    title = "Generalised regression"
    summary = (
        "Ordinary calibration: the weights of the people found in the census are adjusted to its totals. Those whom "
        "the census missed keep their weight. Where the survey itself misses people, the population comes out too "
        "low, so this is for comparison."
    )
    position = 5
    by_default = False


@dataclass(frozen=True, kw_only=True)
class PenalisedGREG(_Regression):
    """GREG in which a person or dwelling that the census missed is adjusted like one that it counted.

    The weights are d (1 + theta x' / c), with y for x where the census missed the unit: Bell, Clarke and Whiting
    (2007), section 5.3.
    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    cuts : dict of str to list of float, optional
        Where the bands of each continuous covariate start. By default 5, 10, 18, 30 and 50 for age, and quartiles for
        any other.
    min_sample : int, optional
        A category with fewer matched persons is merged. By default 5, or more where few are matched.
    benchmarks : list of str, optional
        The census totals to meet, such as "state" or "age:sex". By default each covariate and area.
    second_step : list of str, optional
        The benchmarks of the step that adds persons in non-private dwellings. By default `benchmarks`.
    bounds : pair of float, optional
        The lowest and highest adjustment. By default none; an empty list lifts the study file's.
    unit : {"person", "dwelling"}, optional
        What gets one adjustment. By default "person".

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.PenalisedGREG().fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  120332.7  797.8             7.6
    """

    name = "penalised-greg"
    initials = "Penalised GREG"
    title = "Penalised GREG"
    summary = (
        "Calibration in which a person or dwelling that the census missed is adjusted like one that it counted. "
        "That removes most of GREG's bias. Some remains, since the adjustment still depends on how the census "
        "recorded the others."
    )
    position = 6
    by_default = False


@dataclass(frozen=True, kw_only=True)
class _PostStratified(WeightingMethod):
    post_strata: Sequence[str] | None = None

    def model(self, study: Study, settings: PREGSection) -> Calibrated:
        if _leaves_all_to_defaults(self.given(study)):
            require_matches(study, "Give 'preg.post_strata' to weight the sample all the same.")
        crossed = [_variables(study, settings.post_strata or (), "preg.post_strata")]
        recipe = Recipe(self.name, {"preg.post_strata": crossed}, settings.cuts or {}, settings.min_sample or 0)
        return Calibrated(study, Weighting(study, recipe))


@dataclass(frozen=True, kw_only=True)
class DSP(_PostStratified):
    """The dual system weight, in post-strata by the census's category where it has one.

    See Bell, Clarke and Whiting (2007), section 8.1.
    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    cuts : dict of str to list of float, optional
        Where the bands of each continuous covariate start. By default 5, 10, 18, 30 and 50 for age, and quartiles for
        any other.
    min_sample : int, optional
        A category with fewer matched persons is merged. By default 5, or more where few are matched.
    post_strata : list of str, optional
        The variables to cross. By default the covariates among the study's `preg.benchmarks`, or else all of them.

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.DSP(post_strata=["sex", "tenure"]).fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  120349.7  782.0             7.6
    """

    name = "dsp"
    initials = "DSP"
    title = "Post-strata by census category"
    summary = (
        "Everyone in a post-stratum gets one adjustment: its census count over the survey's weighted counts. People "
        "are placed by what the census recorded, or by the survey if it missed them. It ignores any difference "
        "within a post-stratum."
    )
    position = 7
    by_default = False


@dataclass(frozen=True, kw_only=True)
class DSPY(_PostStratified):
    """The dual system weight, in post-strata by the survey's category.

    See Bell, Clarke and Whiting (2007), section 8.1.
    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    cuts : dict of str to list of float, optional
        Where the bands of each continuous covariate start. By default 5, 10, 18, 30 and 50 for age, and quartiles for
        any other.
    min_sample : int, optional
        A category with fewer matched persons is merged. By default 5, or more where few are matched.
    post_strata : list of str, optional
        The variables to cross. By default the covariates among the study's `preg.benchmarks`, or else all of them.

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.DSPY(post_strata=["sex", "tenure"]).fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  120349.7  782.0             7.6
    """

    name = "dspy"
    initials = "DSPY"
    title = "Post-strata by survey category"
    summary = (
        "Everyone in a post-stratum gets one adjustment: its census count over the survey's weighted counts. People "
        "are placed by what they told the survey. It is biased where the census records them differently."
    )
    position = 8
    by_default = False


def _leaves_all_to_defaults(given: PREGSection) -> bool:
    return given.benchmarks is None and given.post_strata is None and given.min_sample is None


def _scaled_min_sample(study: Study) -> int:
    """The matches that give a benchmark enough support at the overall match rate: more, the fewer are matched."""
    missed_share = 1 - matches_in(study) / study.p.persons.sum()
    return max(MIN_SAMPLE, math.ceil(ENOUGH_MATCHES * missed_share))


def _terms(terms: Sequence[str] | None) -> Terms:
    return [split_term(term) for term in terms or ()]


def _variables(study: Study, terms: Sequence[str], key: str) -> list[str]:
    names = list(dict.fromkeys(name for term in _terms(terms) for name in term))
    require_known(names, study.spec.covariates.shared, key)
    return names
