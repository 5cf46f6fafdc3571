"""One file from the matching step, made a P sample and an E sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats
from dse.intake.shaping.matching.match_words import usual_result
from dse.intake.shaping.matching.movers import mover_kinds
from dse.intake.shaping.shaped import Shaped
from dse.problems import listing
from dse.reading.columns import Columns
from dse.reading.spelling import as_text, code_key
from dse.spec.file_section import DUPLICATE, MATCH_RESULTS, OUT_OF_SCOPE
from dse.spec.table_sections import ESampleSection, MatchListSection, PSampleSection

MATCH, CORRECT = "(match status)", "(enumeration status)"
# For each result: the match status of a survey person, and the enumeration status of a census record.
_MATCH = {"matched": 1.0, "survey only": 0.0, "survey unresolved": np.nan}
_CORRECT = {"matched": 1.0, "census only": 1.0, "erroneous": 0.0, DUPLICATE: 0.0, "census unresolved": np.nan}
_SHARED_KEYS = (
    "count",
    "weight",
    "weight_factors",
    "selection_probabilities",
    "cluster",
    "stratum",
    "replicate_weights",
)


@dataclass(frozen=True, eq=False)
class _Rows:
    """By row. A status is NaN where it is unresolved."""

    in_survey: Bools
    in_census: Bools
    match: Floats
    correct: Floats
    out_of_scope: Bools
    duplicate: Bools


def split_match_list(table: Shaped, section: MatchListSection) -> tuple[Shaped, PSampleSection, Shaped, ESampleSection]:
    columns = Columns(table)
    unasked = _unasked(table, section)
    rows = _by_status(table, section.status, unasked) if section.status else _by_flags(columns, section, unasked)
    correct = rows.correct
    if section.correct:
        given = columns.statuses(section.correct, needed=np.zeros(len(correct), dtype=bool), allow_out_of_scope=True)
        # Beside a status, the column speaks for the records that the status leaves open: those in the census alone.
        open_case = (rows.match != 1) & (correct != 0)
        correct = np.where(np.isnan(given) & ~open_case, correct, np.where(correct == 0, 0, given))
    table = table.noting(*columns.problems)
    neither = ~(rows.in_survey | rows.in_census | rows.out_of_scope)
    message = "The person is in neither the survey nor the census, so the row is not used."
    table = table.reporting("neither-list", message, "", None, neither, "warning").within(~rows.out_of_scope)

    p_sample = table.with_column(MATCH, rows.match).without(
        ~(rows.in_survey | rows.out_of_scope), "they are not in the survey"
    )
    e_sample = table.with_column(CORRECT, correct).with_duplicates(rows.duplicate)
    if section.correct:
        e_sample = e_sample.within(~columns.out_of_scope(section.correct))
        e_sample = e_sample.with_duplicates(columns.duplicates(section.correct))
    e_sample = e_sample.without(~(rows.in_census | rows.out_of_scope), "they are not in the census")
    shared = {key: getattr(section, key) for key in _SHARED_KEYS}
    own = {key: getattr(section, key) for key in ("interview", "mover", "mover_codes")}
    of_records: dict[str, Any] = {**shared, "weight": section.e_weight or section.weight}
    return (
        p_sample.calling(MATCH, section.status or section.in_census),
        PSampleSection(match=MATCH, **shared, **own),
        e_sample.calling(CORRECT, section.correct or section.status or section.in_survey),
        ESampleSection(correct=CORRECT, erroneous=section.erroneous, **of_records),
    )


def _unasked(table: Shaped, section: MatchListSection) -> Bools:
    """Survey rows that need no status: non-interviews, in-movers and those whom their mover code puts out of scope."""
    unasked = np.zeros(len(table.frame), dtype=bool)
    if section.interview:
        unasked |= Columns(table).statuses(section.interview) == 0
    if section.mover:
        unasked |= np.isin(mover_kinds(table, section.mover, section.mover_codes), ["in-mover", OUT_OF_SCOPE])
    return unasked


def results_of(table: Shaped, header: str) -> tuple[pd.Categorical, list[str | None]]:
    """The column's codes, and what each stands for, if the study or its words say."""
    text, value_labels = as_text(table.frame[header]), table.value_labels.get(header, {})
    given = {
        code_key(code): str(result)
        for name, codes in table.reading.status_codes.items()
        if header in table.headers_like(name)
        for code, result in codes.items()
    }
    labels = [value_labels.get(code, code) for code in text.categories]
    results = [
        given.get(code_key(code)) or given.get(code_key(label)) or usual_result(label)
        for code, label in zip(text.categories, labels, strict=True)
    ]
    return text, results


def _by_status(table: Shaped, status: str, unasked: Bools) -> _Rows:
    header = table.header(status)
    text, results = results_of(table, header)
    unknown = [code for code, result in zip(text.categories, results, strict=True) if result is None]
    message = f"The status must say which of the two has the person: found {listing(unknown)}."
    remedy = f"Say what each code means in 'status_codes': {listing(MATCH_RESULTS, 6, chr(34))}."
    table.reporting("unknown-status", message, remedy, header, np.asarray(text.isin(unknown)) & ~unasked, "error")
    message = "The status is blank, so it is not known whether this is a survey person or a census record."
    table.reporting("blank", message, "Fill it in, or leave the row out.", header, (text.codes < 0) & ~unasked, "error")

    def by_row(values: list[object], blank: object) -> np.ndarray:
        return np.array([*values, blank])[text.codes]

    return _Rows(
        in_survey=by_row([result in _MATCH or result is None for result in results], True),
        in_census=by_row([result in _CORRECT for result in results], False),
        match=by_row([_MATCH.get(result or "", np.nan) for result in results], np.nan),
        correct=by_row([_CORRECT.get(result or "", np.nan) for result in results], np.nan),
        out_of_scope=by_row([result == OUT_OF_SCOPE for result in results], False),
        duplicate=by_row([result == DUPLICATE for result in results], False),
    )


def _by_flags(columns: Columns, section: MatchListSection, unasked: Bools) -> _Rows:
    """A survey person whose `in_census` is blank is unresolved, and so is a census record whose `in_survey` is."""
    assert section.in_census and section.in_survey
    nowhere = np.zeros(len(columns), dtype=bool)
    census = columns.statuses(section.in_census, needed=nowhere, allow_out_of_scope=True)
    survey = columns.statuses(section.in_survey, fractions=False, needed=nowhere, allow_out_of_scope=True)
    out_of_scope = columns.out_of_scope(section.in_census) | columns.out_of_scope(section.in_survey)
    message = "Neither flag says that the person was found, and one is blank."
    unplaced = (np.isnan(census) | np.isnan(survey)) & ~(census == 1) & ~(survey == 1) & ~unasked & ~out_of_scope
    if not any(problem.severity == "error" for problem in columns.problems):
        columns.report("blank", message, "Fill it in, or leave the row out.", section.in_survey, unplaced)
    in_survey = (survey == 1) | (unasked & np.isnan(survey))
    correct = np.where(np.isnan(survey), np.nan, 1.0)
    return _Rows(in_survey, census == 1, np.where(in_survey, census, np.nan), correct, out_of_scope, nowhere)
