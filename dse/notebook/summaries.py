"""What each kind of result says of itself. Totals and settings only: never a record."""

from collections.abc import Mapping
from functools import singledispatch
from typing import Any

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.registry import label
from dse.models.content import ContentError
from dse.models.dependence import DependenceFit
from dse.models.households import HouseholdFit
from dse.models.indirect import IndirectFit
from dse.narrative import dependence, households, indirect
from dse.narrative.conventions import Conventions
from dse.narrative.evidence import bases, caveat
from dse.narrative.matching import content_notes, content_sentence
from dse.narrative.presentation import readable
from dse.narrative.scope import scope_sentences
from dse.narrative.study_summary import description, headline, range_sentences, table_summary
from dse.narrative.wording import people, percent, rounded
from dse.notebook.checks import Checks
from dse.notebook.drafts import Draft
from dse.notebook.summary import Summary
from dse.problems import InputError
from dse.study.study import Study

_INTERVAL = ["estimate", "se", "ci_low", "ci_high"]


@singledispatch
def summary_of(result: object) -> Summary:
    raise NotImplementedError(type(result))


def study_title(study: Study) -> str:
    return f"{study.name} (synthetic data)" if study.spec.synthetic else study.name


@summary_of.register
def _study(study: Study) -> Summary:
    return Summary(
        f"Study: {study_title(study)}",
        facts=_described(study),
        tables={"": readable(table_summary(study))},
        problems=study.problems,
        notes=scope_sentences(study),
    )


def _described(study: Study) -> dict[str, str]:
    """The variables are named without their levels or ranges, whose ends are somebody's values."""
    covariates = study.spec.covariates
    kinds = {
        "Continuous": covariates.continuous,
        "Categorical": covariates.categorical,
        "Areas": covariates.areas,
        "E sample only": covariates.e_only,
    }
    of_variables = len(study.variables)
    lines = description(study)
    facts = {"Size": headline(study).removeprefix("In use: "), "Data": " ".join(lines[: len(lines) - of_variables])}
    return facts | {kind: ", ".join(names) for kind, names in kinds.items() if names}


@summary_of.register
def _fit(fit: Fit) -> Summary:
    study = fit.study
    title = f"{label(fit.method)}: {study_title(study)}"
    settings = {"Variance": fit.variance, "Basis": fit.basis, "Settings": _settings(fit.settings)}
    problems = [*(problem for problem in study.problems if problem.severity == "warning"), *fit.warnings]
    try:
        figures = _overall(fit)
    except InputError as error:
        # A method can be fitted and yet have no variance of the kind that was asked for.
        return Summary(title, facts=settings, problems=[*error.problems, *problems])
    notes = [
        Conventions.of(study).direction,
        *bases([fit]),
        caveat(fit.method) if fit.basis == "model" else "",
        *scope_sentences(study),
    ]
    return Summary(title, facts=figures | settings, problems=problems, notes=list(filter(None, notes)))


def _overall(fit: Fit) -> dict[str, str]:
    conventions = Conventions.of(fit.study)
    row = conventions.turned(fit.coverage().frame.iloc[0])
    counts = [people(row[name], row["se"]) for name in _INTERVAL]
    rates = [percent(row[f"undercount_pct{end}"], row["undercount_pct_se"]) for end in ("", "_se", "_low", "_high")]

    def with_interval(value: str, se: str, low: str, high: str) -> str:
        if pd.isna(row["se"]):
            return f"{value} (no interval)"
        return f"{value} (SE {se}; {conventions.confidence} interval {low} to {high})"

    figures = {
        "Census count" if fit.study.kind.is_sampled else "First list": f"{row['census']:,.0f}",
        "Estimate": with_interval(*counts),
        conventions.title: with_interval(*rates),
    }
    return figures | {"Note": row["note"]} if row["note"] else figures


def _settings(settings: Mapping[str, Any]) -> str:
    return "; ".join(f"{key} = {_value(value)}" for key, value in settings.items())


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_value(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)


@summary_of.register
def _checks(checks: Checks) -> Summary:
    study = checks.study
    notes = [*description(study), *scope_sentences(study)]
    if checks.unresolved is not None:
        notes.append(f"The estimate by {checks.unresolved['method'].iloc[0]}, were the unresolved cases all one way:")
        notes += range_sentences(checks.unresolved, Conventions.of(study))
    tables = {"Tables": checks.tables, "Every row": checks.rows, "The tables against each other": checks.comparison}
    return Summary(
        f"Checks: {study_title(study)}",
        facts={f"[{section}]": _settings(settings) for section, settings in checks.settings.items()},
        tables={caption: readable(table) for caption, table in tables.items()},
        problems=checks.problems,
        notes=notes,
        most_problems=len(checks.problems),
    )


@summary_of.register
def _draft(draft: Draft) -> Summary:
    state = "with questions to answer" if draft.questions else "with no open question"
    return Summary(f"Draft of a study file, {state}", problems=draft.problems, notes=["Its `text` is the study file."])


@summary_of.register
def _households(fit: HouseholdFit) -> Summary:
    return Summary(
        "Persons and households (Wolter 1986)",
        tables={"": readable(fit.table()[["quantity", *_INTERVAL]], Conventions(fit.level))},
        problems=fit.warnings,
        notes=[households.how_many(fit), households.how_sure(fit)],
    )


@summary_of.register
def _indirect(fit: IndirectFit) -> Summary:
    """The whole population alone, since a domain may be a single unit."""
    notes = [indirect.designs_used(fit)]
    if fit.units.domains:
        notes.append(f"Its `table()` has the figures by {', '.join(fit.units.domains)}.")
    return Summary(
        "Indirect sampling (Lavallée and Rivest 2012)",
        tables={"": readable(fit.overall()[["quantity", "estimator", *_INTERVAL]], Conventions(fit.level))},
        problems=fit.warnings,
        notes=notes,
    )


@summary_of.register
def _dependence(fit: DependenceFit) -> Summary:
    totals = fit.area_totals().groupby("estimator", sort=False, as_index=False)[["census", "estimate"]].sum()
    return Summary(
        "Dependent lists (Isaki and Schultz 1986)",
        tables={
            "All groups": readable(totals),
            "Each group": readable(fit.groups[["group", "total", "correlation", "odds_ratio", "note"]]),
        },
        problems=fit.warnings,
        notes=[dependence.from_counts(fit), "A table of counts has no design, so there are no intervals."],
    )


@summary_of.register
def _content(result: ContentError) -> Summary:
    """All categories together, since one category may be a single person's answer."""
    row, confidence = result.table().iloc[-1], Conventions(result.level).confidence

    def with_limits(name: str) -> str:
        value, low, high = (rounded(row[name + end], row[f"{name}_se"]) for end in ("", "_low", "_high"))
        return f"{value} ({confidence} interval {low} to {high})" if value else "undefined"

    return Summary(
        f"Content error: {result.variable}",
        facts={"Agreement %": with_limits("agreement_pct"), "Index of inconsistency": with_limits("inconsistency_pct")},
        problems=result.warnings,
        notes=[content_sentence(result), content_notes(result)[-1], "Its `table()` has each category."],
    )
