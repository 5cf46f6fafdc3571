"""The components of coverage and its indicators, in words."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.tables.groups import Breakdown
from dse.narrative.conventions import Conventions
from dse.narrative.evidence import footnotes
from dse.narrative.grids import Grid
from dse.narrative.marks import SUPPRESSED, WITHHELD_NOTE, small_sample_note
from dse.narrative.wording import column_title, people
from dse.nouns import counted
from dse.problems import listing
from dse.spec.report_sections import KeptTable
from dse.study.study import Study

IDENTITIES = "Census = correct + erroneous + imputed, and estimate = correct + omissions."
_OMISSIONS = "Omissions are the estimate less the correct enumerations, so they include those who were only imputed."
_DUPLICATES = (
    "The erroneous rate is split as the E sample's resolved erroneous records are, into duplicates and others."
)
_DEFINITIONS = {
    "match_rate_pct": "The match rate is the P sample's weighted share found in the census.",
    "correct_rate_pct": "The correct enumeration rate is the E sample's weighted share that is correct.",
    "omissions": _OMISSIONS,
    "omission_pct": "The omission rate is omissions over the estimate.",
    "erroneous_pct": "The erroneous rate is erroneous records over the census count.",
    "duplicate_pct": _DUPLICATES,
    "other_erroneous_pct": _DUPLICATES,
    "gross_error_pct": "Gross error is omissions plus erroneous records, over the census count.",
    "factor": "The adjustment factor is the estimate over the census count.",
    "cv_pct": "The CV is the estimate's standard error over the estimate.",
    "design_effect": "The design effect is the match rate's variance over that of a simple random sample of its size.",
    "persons": "Persons and clusters are the P sample's.",
    "clusters": "Persons and clusters are the P sample's.",
}
_OF_NO_METHOD = {"census", "imputed", "match_rate_pct", "correct_rate_pct", "design_effect", "persons", "clusters"}
_NEED_AN_E_SAMPLE = ("correct_rate_pct", "erroneous_pct", "erroneous")
_NEED_DUPLICATES = ("duplicate_pct", "other_erroneous_pct")


def available(study: Study, indicators: Iterable[str]) -> list[str]:
    """Those that the study's data can give."""
    lacking = [] if "e" in study.sides else list(_NEED_AN_E_SAMPLE)
    if study.duplicates is None:
        lacking += _NEED_DUPLICATES
    if not study.clustered:
        lacking.append("clusters")
    if not (study.census and study.census.imputed.any()):
        lacking.append("imputed")
    return [name for name in indicators if name not in lacking]


def indicator_title(name: str, conventions: Conventions) -> str:
    return column_title(conventions.name_of(name))


def definitions(indicators: Sequence[str], conventions: Conventions) -> list[str]:
    sentences = [_DEFINITIONS[name] for name in indicators if name in _DEFINITIONS]
    if "undercount_pct" in indicators:
        sentences.insert(0, conventions.definition)
    elif "net_undercount" in indicators:
        sentences.insert(0, conventions.direction)
    return list(dict.fromkeys(sentences))


def table_title(layout: KeptTable, conventions: Conventions) -> str:
    one = len(layout.indicators) == 1
    subject = indicator_title(layout.indicators[0], conventions).removesuffix(" %") if one else "Coverage"
    return f"{subject} by {listing(layout.variables, quote='')}" if layout.variables else subject


def table_notes(
    fit: Fit, layout: KeptTable, parts: Mapping[Breakdown, pd.DataFrame], grid: Grid, *, figures: bool = True
) -> list[str]:
    """What stands beneath a crossed table. `figures` is as in `footnotes`."""
    study = fit.study
    withheld = any(table["note"].eq(SUPPRESSED).any() for table in parts.values())
    notes = [
        *definitions(layout.indicators, Conventions.of(study)),
        "SE is the standard error, where the sample can show one.",
    ]
    if len(available(study, layout.indicators)) < len(layout.indicators):
        notes.append("An empty column is one that the data do not record.")
    if grid.has_small_samples:
        notes.append(small_sample_note(study))
    if withheld:
        notes.append(WITHHELD_NOTE)
    if set(layout.indicators) <= _OF_NO_METHOD:
        return notes
    body, *margins = parts
    notes += footnotes([fit], body.by, body.cuts, figures=figures)
    # Of a margin's notes, the first is its basis, which the body's speaks for.
    notes += [line for split in margins for line in footnotes([fit], split.by, split.cuts, figures=figures)[1:]]
    return list(dict.fromkeys(notes))


def components_sentence(row: pd.Series, study: Study, conventions: Conventions) -> str:
    """A row of `components_table` in words."""
    omitted = f"about {people(row['omissions'], row['omissions_se'])} {study.spec.unit}"
    if not study.kind.is_sampled:
        return f"The first list missed {omitted}."
    offsets = []
    if row["erroneous_se"] > 0 or round(row["erroneous"]) > 0:
        offsets.append(f"{people(row['erroneous'], row['erroneous_se'])} erroneous records")
    if row["imputed"] > 0:
        offsets.append(counted(row["imputed"], "imputation"))
    opening = f"The census has no correct record of {omitted}"
    if not offsets:
        return f"{opening}, and no erroneous or imputed record is set against them."
    direction = "undercount" if row["net_undercount"] >= 0 else "overcount"
    net = people(abs(row["net_undercount"]), row["net_undercount_se"])
    if conventions.us_sign:
        direction, net = "coverage error", people(conventions.signed(row["net_undercount"]), row["net_undercount_se"])
    sentence = f"{opening}. Against them it holds {' and '.join(offsets)}, which leaves a net {direction} of {net}"
    if row["net_undercount_low"] <= 0 <= row["net_undercount_high"]:
        return f"{sentence}: too small to tell from none."
    return f"{sentence}."
