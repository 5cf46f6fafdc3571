"""Pairs of answers from a table of their own."""

from collections.abc import Mapping, Sequence

import numpy as np

from dse.arrays import Floats, Ints, group_rows, indicators, scatter, sum_by
from dse.models.content.agreement import Pairs
from dse.models.content.answers import paired, read_answers
from dse.models.tables import columns_of
from dse.problems import caution, listing, raise_errors, refuse
from dse.reading import Table
from dse.reading.columns import Columns
from dse.spec.roles import words_of
from dse.survey.design import Design, Tally
from dse.survey.variance import Measure


def pairs_in_file(
    table: Table,
    name: str | None,
    census: str,
    survey: str,
    design: Mapping[str, str | None],
    cuts: Sequence[float] | None,
) -> Pairs:
    """`design` names the columns of the `count`, `weight`, `cluster` and `stratum`, where there are any."""
    name = name or _shared_words(census, survey) or "the answer"
    columns = columns_of(table, table.name, [design["count"]] if design["count"] else [])
    if table.headers_like(census) and table.headers_like(census) == table.headers_like(survey):
        raise refuse("bad-setting", "The census's column and the survey's are the same one.", "Name two.", table.name)
    ones = np.ones(len(columns))
    count = columns.numbers(design["count"], low=0, whole=True, counts=True) if design["count"] else ones
    weight = columns.numbers(design["weight"], low=0) if design["weight"] else ones
    raise_errors(columns.problems)
    answers = read_answers(name, (columns.table, census), (columns.table, survey), cuts=cuts)
    found = paired(name, answers, answers.census, answers.survey, np.where(weight > 0, count, 0.0))
    size = len(found.by_census)
    weighted, freedom = None, np.inf
    if design["weight"] or design["cluster"] or design["stratum"]:
        sample = _design(columns, design, found.of_row, size, count, weight)
        weighted = Measure(sample, "linearised")(Tally(sample, indicators(np.arange(size), size)))
        freedom = sample.degrees_of_freedom()
    persons = sum_by(found.of_row, count, size)
    problems = (*columns.problems, *found.problems)
    return Pairs(
        name, found.categories, found.by_census, found.by_survey, persons, weighted, freedom, problems, cuts is not None
    )


def _shared_words(first: str, second: str) -> str:
    """As "age" of AGE_CEN and AGE_PES."""
    return " ".join(word for word in words_of(first) if word in words_of(second))


def _design(
    columns: Columns, names: Mapping[str, str | None], pair: Ints, size: int, count: Floats, weight: Floats
) -> Design:
    """Without clusters each person is one, so a row stands for `count` of them."""
    strata = columns.labels(names["stratum"]) if names["stratum"] else None
    clusters = columns.identifiers(names["cluster"]) if names["cluster"] else None
    raise_errors(columns.problems)
    rows = np.flatnonzero(count > 0)
    stratum = np.zeros(len(rows), dtype=np.int64) if strata is None else strata.codes[rows]
    cluster, example = group_rows([stratum, rows if clusters is None else clusters.codes[rows]], len(rows))
    copies = count[rows[example]] if clusters is None else np.ones(len(example))
    if copies.sum() < 2:
        message = "The sample has under two clusters, so it gives no variance."
        raise refuse("one-cluster", message, "Check the cluster column.", columns.table.name)
    codes, of_cluster = np.unique(stratum[example], return_inverse=True)
    labels = ("all",) if strata is None else tuple(strata.categories[codes])
    matrix = scatter(cluster, pair[rows], (weight * count)[rows] / copies[cluster], (len(example), size))
    design = Design(matrix, copies, of_cluster, labels, np.arange(size, dtype=np.uint64))
    if (lone := design.stratum_sizes == 1).any():
        message = (
            f"Only one cluster is in stratum {listing(np.array(labels)[lone])}, so it is centred on the overall mean."
        )
        columns.problems.append(caution("lone-cluster", message))
    return design
