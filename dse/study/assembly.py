"""From clean tables to a study. This is the one pass over the records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.problems import Problem, raise_errors
from dse.study.cells import Cells
from dse.study.cleaning import CleanTable, clean_tables
from dse.study.coding import code_tables
from dse.study.reading import Table
from dse.study.sample_design import build_design, design_problems
from dse.study.spec import Spec
from dse.study.study import Census, Sample, Study, whole_sample


@dataclass(frozen=True, eq=False)
class _Pooled:
    """A sample's rows, merged where they agree in everything but weight and cluster."""

    of_row: Ints
    cells: Cells
    as_counted: Cells
    statuses: Mapping[str, Floats]
    persons: Floats


def build_study(spec: Spec, tables: Mapping[str, Table]) -> Study:
    clean, problems = clean_tables(spec, tables)
    coded = code_tables(spec.covariates, clean)
    samples: dict[str, CleanTable] = {role: clean[role] for role in ("p_sample", "e_sample", "lists") if role in clean}
    pooled = {role: _pool(table, coded[role], coded.get("as_counted")) for role, table in samples.items()}
    starts = dict(zip(pooled, np.cumsum([0] + [len(part.cells) for part in pooled.values()]).tolist(), strict=False))
    cell = np.concatenate([starts[role] + part.of_row for role, part in pooled.items()])
    design, records = build_design(samples, cell, np.concatenate([_keys(part) for part in pooled.values()]))

    def view(role: str, outcome: Floats) -> Sample:
        return whole_sample(design, pooled[role].cells, starts[role], outcome, pooled[role].persons)

    census = _census(clean["census"], coded["census"]) if "census" in clean else None
    if spec.kind == "samples":
        p, *e = (view(role, part.statuses["outcome"]) for role, part in pooled.items())
        study = Study(spec, tables, design, records, p, e[0] if e else None, census)
    elif spec.kind == "two-lists":
        first, second = (pooled["lists"].statuses[key] for key in ("first", "second"))
        listed = view("lists", np.maximum(first, second))
        p, first_list = _part(listed, second, first), _part(listed, first, np.ones(len(first)))
        study = Study(spec, tables, design, records, p, first_list, None, listed=listed)
    else:
        part = pooled["p_sample"]
        surveyed = view("p_sample", part.statuses["times_counted"])
        p, counts = _times_counted_samples(spec, surveyed, part)
        study = Study(spec, tables, design, records, p, counts, census, surveyed, part.as_counted)
    problems += design_problems(design) + _empty_parts(study)
    raise_errors(problems)
    return replace(study, problems=tuple(problems))


def _pool(table: CleanTable, cells: Cells, recoded: Cells | None) -> _Pooled:
    statuses = {key: values for key, values in table.numbers.items() if key not in ("weight", "count")}
    held = {}
    if recoded:
        counted = statuses["times_counted"] > 0
        held = {name: np.where(counted, codes, cells.codes[name]) for name, codes in recoded.codes.items()}
    of_row, example = group_rows([*cells.codes.values(), *held.values(), *statuses.values()], len(table))
    return _Pooled(
        of_row,
        cells.take(example),
        replace(cells, codes={**cells.codes, **held}).take(example),
        {key: values[example] for key, values in statuses.items()},
        sum_by(of_row, table.numbers["count"] * (table.numbers["weight"] > 0), len(example)),
    )


def _keys(part: _Pooled) -> NDArray[np.uint64]:
    ranks = [part.cells.variables[name].rank[codes] for name, codes in part.cells.codes.items()]
    content = pd.DataFrame(dict(enumerate([*ranks, *part.statuses.values()])))
    return pd.util.hash_pandas_object(content, index=False).to_numpy()


def _part(whole: Sample, scale: Floats, outcome: Floats, cells: Cells | None = None) -> Sample:
    rows = np.flatnonzero(scale > 0)
    persons = (whole.persons * scale)[rows]
    cells = whole.cells if cells is None else cells
    return Sample(whole.design, cells.take(rows), whole.source[rows], scale[rows], outcome[rows], persons)


def _times_counted_samples(spec: Spec, surveyed: Sample, part: _Pooled) -> tuple[Sample, Sample]:
    """A person is matched, and one of their counts correct, only if the census has the same covariates for them."""
    times, should = part.statuses["times_counted"], part.statuses["should_count"]
    matched = np.minimum(times, 1.0)
    for name in spec.covariates.modelled:
        matched = matched * (part.as_counted.codes[name] == part.cells.codes[name])
    correct = np.divide(should * matched, times, out=np.zeros(len(times)), where=times > 0)
    return _part(surveyed, should, matched), _part(surveyed, times, correct, part.as_counted)


def _census(table: CleanTable, rows: Cells) -> Census:
    cells, of_row = rows.distinct()
    count = sum_by(of_row, table.numbers["count"], len(cells))
    imputed = sum_by(of_row, table.numbers.get("imputed", np.zeros(len(table))), len(cells))
    return Census(cells.take(count > 0), count[count > 0], imputed[count > 0])


def _empty_parts(study: Study) -> list[Problem]:
    problems = []
    file = study.tables["lists" if study.listed else "p_sample"].name
    if not study.p.weights @ study.p.outcome > 0:
        remedy = "Check the status and weight columns: 1 means found in the census, or on the list."
        problems.append(Problem("no-matches", "No one is matched, so there is no estimate.", remedy, file=file))
    elif study.e and not study.e.weights @ study.e.outcome > 0:
        remedy = "Check the status and weight columns: 1 means a correct enumeration."
        file = study.tables["e_sample"].name if "e_sample" in study.tables else file
        problems.append(Problem("none-correct", "No census record is correct.", remedy, file=file))
    if study.census and not study.frame_counts.sum() > 0:
        file = study.tables["census"].name
        problems.append(Problem("empty-census", "The census counts no one.", "Check the count column.", file=file))
    return problems
