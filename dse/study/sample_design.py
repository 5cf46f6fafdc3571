"""The design of a study's samples: which records share a cluster, and which clusters a stratum."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from dse.arrays import Ints, group_rows, scatter, sum_by
from dse.problems import Problem, caution, listing, refuse
from dse.study.cleaning import CleanTable
from dse.study.study import Records
from dse.survey.design import Design

_SAMPLE_NAMES = {"p_sample": "P sample", "e_sample": "E sample"}


def build_design(
    samples: Mapping[str, CleanTable], cell: Ints, cell_keys: NDArray[np.uint64]
) -> tuple[Design, Records]:
    """`cell` gives the design's cell for each row of the samples, in order."""
    weight, count = (np.concatenate([table.numbers[key] for table in samples.values()]) for key in ("weight", "count"))
    strata = union_categoricals([_strata(role, table) for role, table in samples.items()])
    clusters = union_categoricals([table.design.get("cluster", _blank(len(table))) for table in samples.values()])
    alone = clusters.codes < 0
    # Persons who are clusters of their own are merged where they are identical.
    identity = [cell * alone, weight * alone] if alone.any() else []
    cluster, example = group_rows([strata.codes, clusters.codes, *identity], len(cell))
    copies = np.where(alone[example], sum_by(cluster, count, len(example)), 1.0)
    cluster = np.where(copies > 0, np.cumsum(copies > 0) - 1, -1)[cluster]
    example, copies = example[copies > 0], copies[copies > 0]
    if copies.sum() < 2:
        raise refuse("one-cluster", "The sample has under two clusters, so it gives no variance.", "Check the columns.")
    matrix = scatter(cluster, cell, weight * count / copies[cluster], (len(copies), len(cell_keys)))
    stratum, names = pd.factorize(strata[example])
    design = Design(matrix, copies, stratum, tuple(names), cell_keys, random_size="lists" in samples)
    return design, Records(cell, weight, count, cluster)


def design_problems(design: Design) -> list[Problem]:
    lone = [name for name, size in zip(design.stratum_names, design.stratum_sizes, strict=True) if size == 1]
    if not lone:
        return []
    message = f"Only one cluster is in stratum {listing(lone)}, so it is centred on the overall mean for the variance."
    return [caution("lone-cluster", message, "Merge it with a similar stratum for a better standard error.")]


def _strata(role: str, table: CleanTable) -> pd.Categorical:
    """Without clusters the two samples are independent, so each has strata of its own."""
    strata = table.design.get("stratum")
    if strata is None:
        strata = pd.Categorical.from_codes(np.zeros(len(table), dtype=np.int8), pd.Index(["all"], dtype="str"))
    if "cluster" in table.design or role not in _SAMPLE_NAMES:
        return strata
    return strata.rename_categories(strata.categories + f" ({_SAMPLE_NAMES[role]})")


def _blank(size: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.full(size, -1, dtype=np.int8), pd.Index([], dtype="str"))
