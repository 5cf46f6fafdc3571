"""e(z), where z has covariates that the E sample alone knows.

With a census table the estimate cannot use them, and its model of e averages them out. To draw e by them, the same
method is fitted to the samples alone, with those covariates added to its model of e.
"""

from dataclasses import replace
from typing import Any

from dse.coverage.fit import Fit
from dse.coverage.registry import all_methods, method_named
from dse.memo import Memo
from dse.study.study import Study


def samples_alone(study: Study) -> Study:
    """The study as it would be without its census table."""
    if study.census is None:
        return study
    # One for all settings, so that they share its results as they share the study's.
    data = study.memo.get("samples alone", lambda: replace(study, census=None, memo=Memo(128), fits=Memo(8)))
    return replace(data, spec=study.spec)


def with_e_covariates(fit: Fit) -> Fit:
    """Only its e means anything for the study. Without a census table it is the fit itself."""
    study, added = fit.study, list(fit.study.spec.covariates.e_only)
    if study.census is None:
        return fit
    settings: dict[str, Any] = fit.settings
    if "strata" in settings:
        settings["strata"] = [*settings["strata"], *added]
    elif "terms" in settings:
        settings["e_terms"] = [*settings.get("e_terms", settings["terms"]), *added]
    alone = samples_alone(study).with_settings(**{all_methods()[fit.method].section: settings})
    key = ("with z", fit.variance, fit.level)
    return fit.fitted.results.get(key, lambda: method_named(fit.method).fit(alone, variance=fit.variance))
