"""One design for all of a study's samples. Their cells lie end to end in it, as their rows do in the records."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from dse.arrays import Ints, Sparse, scatter
from dse.intake.building.finite_population import sampling_fractions
from dse.intake.building.practice import Practice
from dse.intake.building.sample_cells import SampleCells
from dse.intake.building.sample_design import find_clusters
from dse.intake.checks.replicate_columns import replicate_factors
from dse.spec.practice_sections import ReplicatesSection
from dse.spec.study_spec import Spec
from dse.study.dwelling_weighting import DwellingWeighting
from dse.study.study import Records
from dse.survey.adjustment import Adjustment
from dse.survey.design import Design
from dse.survey.replicates import SuppliedReplicates, rank_degrees_of_freedom


def first_cells(parts: Mapping[str, Practice]) -> dict[str, int]:
    """Where each sample's cells start among the design's."""
    starts, start = {}, 0
    for role, part in parts.items():
        starts[role] = start
        start += len(part.sample)
    return starts


def joint_design(
    spec: Spec, parts: Mapping[str, Practice], dwellings: DwellingWeighting | None
) -> tuple[Design, Records]:
    samples, starts = {role: part.sample for role, part in parts.items()}, first_cells(parts)
    cell = np.concatenate([np.where(one.of_row < 0, -1, starts[role] + one.of_row) for role, one in samples.items()])
    weight = np.concatenate([one.row_weights[:, 0] for one in samples.values()])
    count = np.concatenate([one.table.numbers["count"] for one in samples.values()])
    clusters = find_clusters(spec, {role: one.table for role, one in samples.items()}, cell, weight)
    shares = sparse.block_diag([_square(one.shares) for one in samples.values()], format="csr")
    each_copy = weight * count / clusters.copies[clusters.of_row]
    matrix = scatter(clusters.of_row, cell, each_copy, (len(clusters.copies), shares.shape[0]))
    design = Design(
        matrix @ shares if any(one.has_split_cells for one in samples.values()) else matrix,
        clusters.copies,
        clusters.stratum,
        clusters.stratum_names,
        np.concatenate([one.keys for one in samples.values()]),
        random_size="lists" in samples,
        adjustments=_adjustments(parts, dwellings),
    )
    # Each lookup ends with the value for cell -1, a row that was set aside.
    factor = np.append(shares @ design.factors, 0.0)
    imputed = np.concatenate([*(part.imputed for part in parts.values()), [np.nan]])
    given = np.concatenate([one.table.numbers["weight"] for one in samples.values()])
    of_cell = _example_rows(list(samples.values()))
    weight *= factor[cell]
    # An array of all the rows that would only repeat another, or one value, takes no memory.
    adjusted = given if np.array_equal(weight, given) else weight
    imputed_by_row = np.broadcast_to(np.nan, len(cell)) if np.isnan(imputed).all() else imputed[cell]
    records = Records(cell, given, count, clusters.of_row, adjusted, imputed_by_row, of_cell)
    if spec.replicates:
        design = replace(design, supplied_replicates=_replicates(spec.replicates, list(samples.values()), design))
    if spec.practice.fpc is not None:
        tables = [one.table for one in samples.values()]
        fractions = sampling_fractions(spec.practice.fpc, tables, clusters.of_row, design)
        design = replace(design, sampling_fractions=fractions)
    return design, records


def _square(shares: Sparse) -> Sparse:
    """A cell that was split off has no rows of its own, so it gets an empty row here."""
    padded = shares.copy()
    padded.resize((shares.shape[1], shares.shape[1]))
    return padded


def _example_rows(samples: Sequence[SampleCells]) -> Ints:
    first_rows = np.cumsum([0, *(len(one.table) for one in samples[:-1])])
    return np.concatenate([first + one.example for first, one in zip(first_rows, samples, strict=True)])


def _adjustments(parts: Mapping[str, Practice], dwellings: DwellingWeighting | None) -> tuple[Adjustment, ...]:
    """The dwellings' steps come first, since they give the persons' starting weights."""
    starts = first_cells(parts)
    practice = [replace(one, start=starts[role]) for role, part in parts.items() for one in part.adjustments]
    if not dwellings:
        return tuple(practice)
    persons, own = parts["p_sample"].sample, parts["dwellings"].sample
    dwelling = np.concatenate([persons.table.splits["dwelling"][persons.example], own.example])
    is_dwelling = np.arange(len(dwelling)) >= len(persons)
    return (*(step.adjustment(dwelling, is_dwelling) for step in dwellings.steps), *practice)


def _replicates(section: ReplicatesSection, samples: Sequence[SampleCells], design: Design) -> SuppliedReplicates:
    by_cell = np.vstack([one.sums(one.row_weights[:, 1:] * one.table.numbers["count"][:, None]) for one in samples])
    as_given = np.vstack([one.table.replicates for one in samples if one.table.replicates is not None])
    freedom = section.degrees_of_freedom or min(rank_degrees_of_freedom(as_given), design.degrees_of_freedom())
    return SuppliedReplicates(np.ascontiguousarray(by_cell.T), replicate_factors(section, by_cell.shape[1]), freedom)
