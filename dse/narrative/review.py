"""What a study will rest on, in plain words, for the analyst to confirm before it is used."""

import numpy as np
import pandas as pd

from dse.intake.guessing.carrying import ROW_RULES
from dse.intake.guessing.draft import Draft
from dse.intake.guessing.sheet import FIELDS, Sheet
from dse.narrative.scope import scope_sentences
from dse.problems import listing
from dse.study.study import Study

ALWAYS_ASSUMED = (
    "As in any such estimate, the matching is right, and among like people those whom one list misses are no likelier "
    "to be missed by the other."
)
_MOST_NAMED = 12
_HOLDS = {
    "match_list": "the match list",
    "p_sample": "the P sample",
    "e_sample": "the E sample",
    "links": "the links",
    "census": "the census",
    "lists": "the lists",
    "dwellings": "the survey's dwellings",
    "census_dwellings": "the census's dwellings",
}
_KIND_WORDS = {
    "continuous": "continuous",
    "categorical": "categorical",
    "areas": "an area",
    "both": "an area and a covariate",
}


def file_sentence(draft: Draft, sheet: Sheet) -> str:
    """As in "p.csv holds the P sample. Match status: M. Weight: W."."""
    section = draft.description[sheet.role]
    parts = [f"{sheet.title} holds {_HOLDS[sheet.role]}."]
    parts += [f"{title}: {section[key]}." for key, (title, _) in FIELDS.items() if key in section]
    parts += [f"Joined to {join['file']} on {listing(join['on'], quote='')}." for join in section.get("join", ())]
    for key in ("broad", "fine"):
        if section.get(key):
            parts.append(f"{key.capitalize()} post-strata: {listing(section[key], quote='')}.")
    parts += [f"Left out: {name} {listing(codes)}." for name, codes in section.get("drop", {}).items()]
    parts += [f"Erroneous: {name} {listing(codes)}." for name, codes in section.get("erroneous", {}).items()]
    for key, verb in (("weight_factors", "multiplied"), ("selection_probabilities", "divided")):
        if key in section:
            parts.append(f"The weight is {verb} by {listing(section[key], quote='')}.")
    if across := [name for name, levels in section.get("wide", {}).items() if len(levels) > 1]:
        parts.append(f"Its columns are counts by {listing(across, quote='')}.")
    used = {name for rule in ROW_RULES for name in section.get(rule, {})}
    used |= {name for join in section.get("join", ()) for name in join["on"]}
    used |= {pair.get(side) for pair in draft.description.get("content", {}).values() for side in ("census", "survey")}
    if unused := [column.name for column in sheet.free if column.name not in used]:
        parts.append(f"Not used: {listing(unused, _MOST_NAMED, quote='')}.")
    return " ".join(parts)


def variables_sentence(draft: Draft) -> str:
    named = []
    for variable in draft.variables:
        own = [
            name
            for name in dict.fromkeys(column.name for column in variable.columns.values() if column.is_in_a_file)
            if name.casefold() != variable.name.casefold()
        ]
        named.append(f"{variable.name} ({'; '.join([_KIND_WORDS[variable.kind], *own])})")
    named += [f"{name} (in the E sample alone)" for name in draft.description["covariates"].get("e_only", ())]
    return f"Variables: {listing(named, _MOST_NAMED, quote='')}." if named else "No variable is in every file."


def what_was_guessed(draft: Draft) -> list[str]:
    sentences = [file_sentence(draft, sheet) for sheet in draft.sheets.values()]
    return (
        [*sentences, variables_sentence(draft)]
        if any(choice.key[0] != "role" for choice in draft.choices)
        else sentences
    )


def assumptions(study: Study) -> list[str]:
    """What the estimates will take for granted, because the files do not say."""
    spec, unit = study.tidy_spec, study.spec.unit
    sample, sentences = spec.dwellings or spec.p_sample, []
    if sample is None:
        sentences.append(
            f"Both lists are complete counts of what they found, and all {unit} on them belong to the population."
        )
    else:
        if study.e is None:
            sentences.append(
                "There is no E sample, so every census record counts as correct. Any that are not will "
                "make the undercount too large."
            )
        elif study.e.outcome.min() == 1:
            sentences.append("No census record is marked as erroneous, so all count as correct.")
        if study.census is None:
            sentences.append("There is no census table, so the E sample's weights stand in for the census.")
        if not sample.weight:
            sentences.append("There are no weights, so everyone in the survey counts the same.")
        if not study.clustered:
            sentences.append(
                f"There are no clusters, so the standard errors take the {unit} to be sampled one by one. If "
                "whole areas were sampled, they are too small."
            )
        elif not sample.stratum:
            sentences.append("There are no strata, so the clusters count as one simple sample.")
    if not spec.covariates.modelled:
        sentences.append("There are no covariates, so everyone has the same chance of being counted.")
    for name, variable in study.variables.items():
        if variable.edges:
            sentences.append(
                f"A file has {name} in bands, so every file is put in {len(variable.edges)} bands, each at its middle."
            )
    return sentences + scope_sentences(study)


def two_by_two(study: Study) -> pd.DataFrame:
    """The sample's own numbers, unweighted. The cell of those whom both missed is what is estimated."""
    p, e = study.p, study.e
    matched, missed = p.persons @ p.outcome, p.persons @ (1 - p.outcome)
    first, second = ("the census", "the survey") if study.kind.is_sampled else ("the first list", "the second list")
    word = "in" if study.kind.is_sampled else "on"
    # Some matches can be to records outside the E sample, so the difference is a lower bound.
    unsurveyed = np.nan if e is None or study.kind.knows_times_counted else max(e.persons @ e.outcome - matched, 0)
    columns = {f"{word.capitalize()} {second}": [matched, missed], f"Not {word} {second}": [unsurveyed, np.nan]}
    return pd.DataFrame(columns, index=[f"{word.capitalize()} {first}", f"Not {word} {first}"])
