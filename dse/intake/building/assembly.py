"""From clean tables to a study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from dse.arrays import Floats, Ints, scatter, sum_by
from dse.intake.building.coding import code_tables
from dse.intake.building.donors import WIDENED, find_donors, imputation_keys, incomplete
from dse.intake.building.dwelling_weights import dwelling_weighting
from dse.intake.building.practice import Practice
from dse.intake.building.sample_cells import sample_cells
from dse.intake.building.sample_design import find_clusters
from dse.intake.checks.agreement import disagreements
from dse.intake.checks.clean_table import CleanTable
from dse.intake.checks.cleaning import clean_tables
from dse.intake.checks.known_truth import read_truth
from dse.intake.checks.limits import check_cells
from dse.intake.checks.replicate_columns import replicate_factors
from dse.problems import Problem, note, raise_errors
from dse.reading import Table
from dse.spec.study_spec import Spec
from dse.study.accounting import Fate, count_rows
from dse.study.cells import Cells
from dse.study.dwelling_weighting import DwellingWeighting
from dse.study.kinds import Circumstances, Samples, TimesCounted, TwoLists
from dse.study.sample import Sample
from dse.study.study import Census, Records, Study
from dse.survey.adjustment import Adjustment
from dse.survey.design import Design
from dse.survey.replicates import SuppliedReplicates, rank_degrees_of_freedom


def build_study(spec: Spec, tables: Mapping[str, Table], split: Ints | None = None) -> Study:
    """Rows of the P sample, or of two lists, that differ in `split` never share a cell."""
    clean, problems = clean_tables(spec, tables)
    if split is not None:
        clean["lists" if spec.lists else "p_sample"].splits["variable"] = split
    dwellings = None
    if spec.dwellings:
        dwellings = dwelling_weighting(spec.dwellings, clean["dwellings"], clean["census_dwellings"])
        clean["dwellings"].splits = {step.name: step.of_row for step in dwellings.steps}
        problems += dwellings.notes()
    coded = code_tables(spec.covariates, clean)
    parts: dict[str, Practice] = {
        role: Practice(spec, role, sample_cells(spec, clean[role], coded[role], coded.get("as_counted")))
        for role in ("p_sample", "e_sample", "lists", "dwellings")
        if role in clean
    }
    starts = dict(zip(parts, np.cumsum([0] + [len(part.sample) for part in parts.values()]).tolist(), strict=False))
    design, records = _design(spec, parts, starts, dwellings)

    def status(role: str, key: str) -> Floats:
        return parts[role].sample.statuses[key][parts[role].used]

    def view(role: str, outcome: Floats) -> Sample:
        part, rows = parts[role], np.flatnonzero(parts[role].used)
        cells = part.sample.cells.take(rows)
        return Sample(design, cells, starts[role] + rows, np.ones(len(rows)), outcome, part.persons[rows])

    census = _census(spec, clean["census"], coded["census"]) if "census" in clean else None
    if spec.kind == "samples":
        p, *e = (view(role, status(role, "outcome")) for role in parts)
        study = Study(spec, tables, design, records, p, e[0] if e else None, census, Samples(p))
    elif spec.kind == "two-lists":
        first, second = (status("lists", key) for key in ("first", "second"))
        listed = view("lists", np.maximum(first, second))
        p, first_list = _part(listed, second, first), _part(listed, first, np.ones(len(first)))
        study = Study(spec, tables, design, records, p, first_list, None, TwoLists(p, listed))
    else:
        surveyed = view("p_sample", status("p_sample", "times_counted"))
        as_counted = parts["p_sample"].sample.as_counted.take(parts["p_sample"].used)
        p, counts = _times_counted_samples(spec, surveyed, as_counted, status("p_sample", "should_count"))
        kind = TimesCounted(surveyed, as_counted, _circumstances(parts["p_sample"]))
        study = Study(spec, tables, design, records, p, counts, census, kind, dwellings)
    if dwellings:
        clean["dwellings"].mark(clean["dwellings"].numbers["refused"] > 0, Fate.NON_INTERVIEW)
    if spec.truth:
        study = replace(study, truth=read_truth(spec.covariates, tables["truth"], problems))
    problems += _nothing_left(study) + _replicates_note(study)
    raise_errors(problems)
    problems += disagreements(study)
    fates = (
        count_rows(role, one.fates, one.numbers["count"], one.numbers["weight"], tables[role].repeats)
        for role, one in clean.items()
    )
    return replace(study, problems=tuple(problems), row_counts=tuple(row for rows in fates for row in rows))


def _circumstances(part: Practice) -> Circumstances:
    sample, nothing = part.sample, np.zeros(len(part.sample))
    should, non_private, non_contact = (
        sample.statuses.get(key, nothing)[part.used] for key in ("should_count", "non_private", "non_contact")
    )
    dwelling = sample.table.splits.get("dwelling")
    return Circumstances(
        should, non_private, non_contact, None if dwelling is None else dwelling[sample.example[part.used]]
    )


def _adjustments(
    parts: Mapping[str, Practice], starts: Mapping[str, int], dwellings: DwellingWeighting | None
) -> tuple[Adjustment, ...]:
    """The dwellings' steps come first, since they give the persons' starting weights."""
    practice = [replace(one, start=starts[role]) for role, part in parts.items() for one in part.adjustments]
    if not dwellings:
        return tuple(practice)
    persons, own = parts["p_sample"].sample, parts["dwellings"].sample
    dwelling = np.concatenate([persons.table.splits["dwelling"][persons.example], own.example])
    is_dwelling = np.arange(len(dwelling)) >= len(persons)
    return (*(step.adjustment(dwelling, is_dwelling) for step in dwellings.steps), *practice)


def _design(
    spec: Spec, parts: Mapping[str, Practice], starts: Mapping[str, int], dwellings: DwellingWeighting | None
) -> tuple[Design, Records]:
    samples = {role: part.sample for role, part in parts.items()}
    cell = np.concatenate([np.where(one.of_row < 0, -1, starts[role] + one.of_row) for role, one in samples.items()])
    weight = np.concatenate([one.row_weights[:, 0] for one in samples.values()])
    given, count = (np.concatenate([one.table.numbers[key] for one in samples.values()]) for key in ("weight", "count"))
    clusters = find_clusters(spec, {role: one.table for role, one in samples.items()}, cell, weight)
    # A twin has no rows of its own, so the rows' cells are padded to the design's.
    halves = sparse.block_diag([_square(one.halves) for one in samples.values()], format="csr")
    each_copy = weight * count / clusters.copies[clusters.of_row]
    matrix = scatter(clusters.of_row, cell, each_copy, (len(clusters.copies), halves.shape[0]))
    design = Design(
        matrix @ halves if any(one.has("unresolved").any() for one in samples.values()) else matrix,
        clusters.copies,
        clusters.stratum,
        clusters.stratum_names,
        np.concatenate([one.keys for one in samples.values()]),
        random_size="lists" in samples,
        adjustments=_adjustments(parts, starts, dwellings),
    )
    adjusted = weight * np.append(halves @ design.factors, 0.0)[cell]
    imputed = np.concatenate([*(part.imputed for part in parts.values()), [np.nan]])
    first_rows = np.cumsum([0, *(len(one.table) for one in samples.values())])
    of_cell = np.concatenate([first + one.example for first, one in zip(first_rows, samples.values(), strict=False)])
    records = Records(cell, given, count, clusters.of_row, adjusted, imputed[cell], of_cell)
    return replace(design, supplied_replicates=_replicates(spec, list(parts.values()), design)), records


def _square(matrix: sparse.csr_array) -> sparse.csr_array:
    padded = matrix.copy()
    padded.resize((matrix.shape[1],) * 2)
    return padded


def _replicates(spec: Spec, parts: Sequence[Practice], design: Design) -> SuppliedReplicates | None:
    if not spec.replicates:
        return None
    samples = [part.sample for part in parts]
    by_cell = np.vstack([one.sums(one.row_weights[:, 1:] * one.table.numbers["count"][:, None]) for one in samples])
    rank = rank_degrees_of_freedom(np.vstack([one.table.replicates for one in samples]))  # type: ignore[misc]
    freedom = spec.replicates.degrees_of_freedom or min(rank, design.degrees_of_freedom())
    factors = replicate_factors(spec.replicates, by_cell.shape[1])
    return SuppliedReplicates(np.ascontiguousarray(by_cell.T), factors, freedom)


def _replicates_note(study: Study) -> list[Problem]:
    supplied, section = study.design.supplied_replicates, study.spec.replicates
    if not supplied or not section:
        return []
    low, high = supplied.factors.min(), supplied.factors.max()
    message = (
        f"The {len(supplied.factors):,} replicate weights ({section.method}) have a factor of {low:.4g}"
        f"{f' to {high:.4g}' * bool(high > low)} and {supplied.degrees_of_freedom:,.0f} degrees of freedom. They give "
        "the standard errors, unless linearised ones are asked for."
    )
    return [note("replicate-weights", message, "Those would ignore the clustering." * (not study.clustered))]


def _part(whole: Sample, scale: Floats, outcome: Floats, cells: Cells | None = None) -> Sample:
    rows = np.flatnonzero(scale > 0)
    persons = (whole.persons * scale)[rows]
    cells = whole.cells if cells is None else cells
    return Sample(whole.design, cells.take(rows), whole.source[rows], scale[rows], outcome[rows], persons)


def _times_counted_samples(spec: Spec, surveyed: Sample, as_counted: Cells, should: Floats) -> tuple[Sample, Sample]:
    """A person is matched, and one of their counts correct, only if the census has the same covariates for them."""
    times = surveyed.outcome
    matched = np.minimum(times, 1.0)
    for name in spec.covariates.modelled:
        matched = matched * (as_counted.codes[name] == surveyed.cells.codes[name])
    correct = np.divide(should * matched, times, out=np.zeros(len(times)), where=times > 0)
    return _part(surveyed, should, matched), _part(surveyed, times, correct, as_counted)


def _census(spec: Spec, table: CleanTable, rows: Cells) -> Census:
    cells, of_row = rows.distinct()
    check_cells(len(cells), table)
    count = sum_by(of_row, table.numbers["count"] * table.kept, len(cells))
    imputed, non_private, late, unadjusted = (
        sum_by(of_row, table.numbers[key], len(cells)) if key in table.numbers else np.zeros(len(cells))
        for key in ("imputed", "non_private", "late_return", "unadjusted")
    )
    if (lacking := incomplete(cells) & (count > 0)).any():
        donors = find_donors(imputation_keys(spec.covariates, cells), lacking, ~lacking & (count > 0), count)
        shares = (donors.giving * count[:, None]).tocsr() * (1 / (donors.giving.T @ count))
        count, imputed, non_private, late, unadjusted = (
            amount * ~lacking + shares @ (donors.lacking.T @ amount)
            for amount in (count, imputed, non_private, late, unadjusted)
        )
        table.columns.report("widened-class", WIDENED, "", None, donors.widened[of_row], "note")
    some = count > 0
    return Census(
        cells.take(some), count[some], (imputed + late)[some], non_private[some], late[some], unadjusted[some]
    )


def _nothing_left(study: Study) -> list[Problem]:
    """The files have matches, but weighting or the census's own categories may leave none."""
    if study.p.weights @ study.p.outcome > 0:
        return []
    file = study.tables[study.kind.survey_role].name
    remedy = "Check the statuses of the movers, and any categories under which the census holds people."
    return [Problem("no-matches", "No one who is used is matched, so there is no estimate.", remedy, file=file)]
