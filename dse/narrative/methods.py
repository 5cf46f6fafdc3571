"""How the estimates were made, for a reader who has not seen the study file."""

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.publishing.coefficients import has_coefficients
from dse.coverage.publishing.post_strata import post_strata_of
from dse.coverage.registry import all_methods, label
from dse.narrative.conventions import Conventions
from dse.narrative.evidence import RAISED_ERRORS
from dse.narrative.study_summary import correction_sentence
from dse.narrative.wording import counted
from dse.problems import listing
from dse.study.defaults import split_term
from dse.study.study import Study

_WORKINGS = {
    "post-strata": (
        "the post-strata",
        "Estimate = (census count - imputed) × correct rate / match rate, and the factor is the estimate over the "
        "census count. Anyone not covered by the survey enters as counted. The rows add up to the national estimate; "
        "tables that are corrected by each group's own sample differ from their sums.",
    ),
    "members": ("the merged post-strata", "Each category is listed under the number of its post-stratum."),
    "coefficients": (
        "the coefficients",
        "Log odds of being matched (p) or correct (e), against each variable's first level. A spline's columns mean "
        "nothing one by one. Standard errors follow the sample's design.",
    ),
    "terms": (
        "the tests of its terms",
        "Wald's test that all the term's coefficients are zero, with the adjusted F of Korn and Graubard (1990).",
    ),
    "benchmarks": ("the benchmarks", "Each census total, and the weighted sample's count of it before and after."),
}
_MOVERS_AS_USED = (
    "Match rate = (non-mover matches + mover matches as used) / (non-movers + movers as used). Those as used are the "
    "out-movers, scaled to the in-movers' number within classes, as procedure C has it."
)
_MOST_NAMED = 20
_BASES = {
    "model": (
        "The figures for groups and areas come from the fitted rates alone. They take each to be like similar people "
        "elsewhere, and their intervals leave out the error of that."
    ),
    "assisted": (
        "The figure for each group or area starts from the fitted rates, and is corrected by what they miss in its own "
        "sample. Where areas are many, each takes only the part of that correction that its sample warrants."
    ),
    "weighted": "The figure for each group or area rests on its own sample, under the adjusted weights.",
}


def workings_title(name: str) -> str:
    return _WORKINGS[name][0]


def workings_notes(name: str, table: pd.DataFrame) -> list[str]:
    return [_WORKINGS[name][1], _MOVERS_AS_USED] if "movers_as_used" in table else [_WORKINGS[name][1]]


def _named(terms: list[str]) -> str:
    return listing((" by ".join(split_term(term)) for term in terms), _MOST_NAMED, quote="")


def _principle(study: Study) -> str:
    if not study.kind.is_sampled:
        return (
            "The two lists were matched. The share of the second that is also on the first estimates how complete the "
            "first is, and dividing its count by that share estimates the population."
        )
    text = (
        "A sample was surveyed independently of the census, and its persons (the P sample) were sought among the "
        "census records. The share found, the match rate, estimates the chance that the census counts a person. "
    )
    if "e" not in study.sides:
        return f"{text}The population is estimated as the census count over the match rate."
    return (
        f"{text}A sample of census records (the E sample) shows the share that is correct. The population is estimated "
        "as the census count, less any whole-person imputations, times the share correct, over the match rate."
    )


def _as_set(fit: Fit) -> str:
    settings = fit.settings
    if strata := post_strata_of(fit):
        if len(strata["p"]) == 1:
            return "Here everyone is in one group."
        return f"Here the groups cross {_named(settings['strata'])}, and there are {len(strata['p']):,} of them."
    if has_coefficients(fit):
        return f"Here the match rate depends on {_named(settings['terms']) or 'nothing but a constant'}."
    if weighting := fit.model.weighting:
        terms = [":".join(term) for step in weighting.recipe.steps.values() for term in step]
        totals = f"totals by {_named(list(dict.fromkeys(terms)))}" if any(terms) else "total"
        return f"Here the weights reproduce the census's {totals}."
    if not settings.get("p"):
        return "Here there is nothing to tell people apart by, so all have the same rates."
    chosen = "as the analyst set it" if fit.study.spec.local_ps.p else "as cross-validation chose it"
    return f"Here likeness is judged on {_named(list(settings['p']))}, with the reach of each {chosen}."


def _errors(fit: Fit) -> str:
    study, design = fit.study, fit.study.design
    how = "by linearisation"
    if fit.variance == "jackknife":
        how = "from the replicate weights supplied" if design.supplied_replicates else "by the jackknife"
    sentences = [f"Standard errors were found {how}."]
    if study.clustered:
        strata = len(design.stratum_names)
        within = f" in {strata:,} strata" if strata > 1 else ""
        sentences.append(f"They allow for the weights, and for the {counted(design.copies.sum(), 'cluster')}{within}.")
    if design.sampling_fractions is not None:
        sentences.append(correction_sentence(design.sampling_fractions))
    elif study.kind.is_sampled:
        sentences.append("They have no finite population correction.")
    if study.kind.is_sampled and study.spec.covariates.shared and fit.coverage().basis == "assisted":
        sentences.append(f"A small sample that meets few misses looks more precise than it is. {RAISED_ERRORS}")
    conventions = Conventions.of(study)
    sentences.append(
        f"Intervals are at {conventions.confidence}. A difference is called clear only if it stays so after allowing "
        "for the number of comparisons."
    )
    return " ".join(sentences)


def method_paragraphs(fit: Fit) -> list[str]:
    paragraphs = [
        _principle(fit.study),
        f"{label(fit.method)} allows for some people being harder to count than others. "
        f"{all_methods()[fit.method].summary} {_as_set(fit)}",
    ]
    if fit.study.spec.covariates.shared:
        paragraphs.append(_BASES[fit.coverage().basis])
    return [*paragraphs, _errors(fit)]
