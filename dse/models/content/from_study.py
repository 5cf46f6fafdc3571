"""Pairs of answers from a study: through its links, or from two columns of the survey's own file."""

from collections.abc import Sequence

import numpy as np

from dse.arrays import Ints, sum_by
from dse.intake.loading import split_by
from dse.intake.shaping.keys import find_rows, key_columns
from dse.intake.shaping.labels import with_labels
from dse.intake.shaping.shaped import Shaped
from dse.models.content.agreement import Pairs
from dse.models.content.answers import paired, read_answers
from dse.problems import listing, refuse
from dse.spec.report_sections import ColumnPair
from dse.study.defaults import reporting_cuts
from dse.study.study import Study
from dse.survey.variance import Measure


def is_linked(study: Study) -> bool:
    """Whether links lead from the survey's persons to census records that are at hand."""
    return bool(study.links and study.spec.e_sample)


def content_variables(study: Study) -> dict[str, ColumnPair]:
    """What the study knows from both sources: linked covariates, those under 'as_counted', and [content]."""
    spec = study.spec
    found = {name: ColumnPair() for name in spec.covariates.modelled} if is_linked(study) else {}
    if spec.p_sample:
        found |= {name: ColumnPair(census=column) for name, column in spec.p_sample.as_counted.items()}
    return found | spec.content


def pairs_in_study(study: Study, name: str | None, columns: ColumnPair, cuts: Sequence[float] | None) -> Pairs:
    name, columns = _chosen(study, name, columns)
    cuts = columns.cuts if cuts is None else cuts
    if cuts is None and name in study.spec.covariates.continuous:
        cuts = reporting_cuts(study, name)
    key = ("content", name, repr(columns), repr(cuts), study.variance)
    return study.memo.get(key, lambda: _pairs(study, name, columns, cuts))


def _chosen(study: Study, name: str | None, given: ColumnPair) -> tuple[str, ColumnPair]:
    if "p_sample" not in study.tables:
        raise refuse("no-content", "Two lists hold one answer for each person, so there is nothing to compare.")
    known = content_variables(study)
    name = name or given.survey or given.census or (next(iter(known)) if len(known) == 1 else None)
    if name is None and known:
        raise refuse("missing-key", "Say which variable to compare.", f"Choose from {listing(known, most=15)}.")
    columns = known.get(name or "", ColumnPair()).model_copy(update=given.model_dump(exclude_none=True))
    if name is None or not (columns.census or is_linked(study)):
        remedy = "Under [content], name the survey file's column that holds the census's answer."
        raise refuse("no-content", "The study does not say what the census recorded of the matched persons.", remedy)
    return name, columns


def _pairs(study: Study, name: str, columns: ColumnPair, cuts: Sequence[float] | None) -> Pairs:
    survey = Shaped.of(study.tables["p_sample"])
    census = Shaped.of(study.tables["e_sample"]) if is_linked(study) else survey
    own, theirs = columns.survey or name, columns.census or name
    if census is survey and survey.header(own) == survey.header(theirs):
        raise refuse(
            "bad-setting", f"For '{name}', the census's column and the survey's are the same one.", "Name two."
        )
    answers = read_answers(
        name,
        _labelled(study, name, census, theirs),
        _labelled(study, name, survey, own),
        cuts=cuts,
        order=study.spec.order.get(name, ()),
    )
    held = np.append(answers.census, -1)[_linked_records(study)] if is_linked(study) else answers.census
    matched = _matched_persons(study, len(held))
    found = paired(name, answers, held, answers.survey, matched)
    size = len(found.by_census)
    persons = sum_by(found.of_row, matched, size)
    weighted, freedom = None, np.inf
    sample = study.tidy_spec.dwellings or study.tidy_spec.p_sample
    if sample and (sample.weight or sample.cluster or sample.stratum or sample.replicate_weights or study.clustered):
        split = split_by(study, found.of_row)
        surveyed = split.kind.surveyed
        pair = found.of_row[split.records.of_cell[surveyed.source]]
        tally = surveyed.tally(pair, size, np.minimum(surveyed.outcome, 1))
        weighted, freedom = Measure(split.design, study.variance)(tally), split.design.degrees_of_freedom()
    return Pairs(
        name,
        found.categories,
        found.by_census,
        found.by_survey,
        persons,
        weighted,
        freedom,
        found.problems,
        cuts is not None,
    )


def _labelled(study: Study, name: str, table: Shaped, column: str) -> tuple[Shaped, str]:
    """A variable's own columns have the study's labels already, and to give them twice could swap codes back."""
    spec = study.spec
    done = [name] if name in spec.covariates.shared else []
    if spec.p_sample and name in spec.p_sample.as_counted:
        done.append(spec.p_sample.as_counted[name])
    if name not in spec.labels or any(table.header(column) in table.headers_like(one) for one in done):
        return table, column
    return with_labels({"own": table}, name, [("own", column)], spec.labels[name])["own"], column


def _matched_persons(study: Study, size: int) -> np.ndarray:
    """By row of the survey's table. Those whose status is imputed have no census record to compare."""
    records, sample = study.records, study.kind.surveyed
    counted = np.minimum(sample.outcome, 1)
    if about := study.kind.circumstances:
        counted = np.where(about.should_count > 0, counted, 0.0)
    # The last entry is for the records that were set aside.
    of_cell = np.zeros(len(study.design.weights) + 1)
    of_cell[sample.source] = counted
    return np.where(np.isnan(records.imputed), records.count * of_cell[records.cell], 0.0)[:size]


def _linked_records(study: Study) -> Ints:
    """For each survey person a row of the E sample, or -1. Of several, the first in the table of links."""
    spec = study.spec
    assert study.links and spec.links
    links = Shaped.of(study.links)
    rows = {}
    for role in ("p_sample", "e_sample"):
        table = Shaped.of(study.tables[role])
        own = key_columns(table, getattr(spec, role).id, np.zeros(len(table.frame), dtype=bool))
        rows[role] = find_rows(key_columns(links, getattr(spec.links, role)), own)[0]
    both = (rows["p_sample"] >= 0) & (rows["e_sample"] >= 0)
    persons, first = np.unique(rows["p_sample"][both], return_index=True)
    record = np.full(len(study.tables["p_sample"].frame), -1)
    record[persons] = rows["e_sample"][both][first]
    return record
