"""The design of a study's samples: which records share a cluster, and which clusters a stratum."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.intake.checks.clean_table import CleanTable
from dse.intake.checks.clusters import design_labels
from dse.problems import refuse
from dse.spec.study_spec import Spec


@dataclass(frozen=True, eq=False)
class Clusters:
    of_row: Ints  # for the samples' rows, end to end
    copies: Floats
    stratum: Ints
    stratum_names: tuple[str, ...]


def find_clusters(spec: Spec, samples: Mapping[str, CleanTable], cell: Ints, weight: Floats) -> Clusters:
    """`cell` and `weight` are those of the samples' rows, end to end."""
    strata, clusters, count = design_labels(samples)
    alone = clusters.codes < 0
    # Persons who are clusters of their own are merged where they are identical.
    identity = [np.where(alone, cell, 0), np.where(alone, weight, 0.0)] if alone.any() else []
    cluster, example = group_rows([strata.codes, clusters.codes, *identity], len(cell))
    copies = np.where(alone[example], sum_by(cluster, count, len(example)), 1.0)
    # Rows that stand for no one make no cluster, so the others are numbered anew.
    cluster = np.where(copies > 0, np.cumsum(copies > 0) - 1, -1)[cluster]
    example, copies = example[copies > 0], copies[copies > 0]
    if copies.sum() < 2:
        file = next(iter(samples.values())).columns.table.name
        message = "The sample has under two clusters, so it gives no variance."
        raise refuse("one-cluster", message, "Check the cluster column.", file)
    stratum, names = pd.factorize(strata[example])
    if spec.practice.lone_clusters == "merge":
        return Clusters(cluster, copies, *_merge_lone(stratum, list(names), copies, weight * count, cluster))
    return Clusters(cluster, copies, stratum, tuple(names))


def _merge_lone(
    stratum: Ints, names: list[str], copies: Floats, weight: Floats, cluster: Ints
) -> tuple[Ints, tuple[str, ...]]:
    """The strata of one cluster become one stratum. If there is only one, it joins the stratum of least weight."""
    merged = sum_by(stratum, copies, len(names)) == 1
    if merged.sum() == 1:
        totals = sum_by(stratum, sum_by(cluster, weight, len(copies)), len(names))
        merged[np.argmin(np.where(merged, np.inf, totals))] = True
    joint = " + ".join(name for name, joins in zip(names, merged, strict=True) if joins)
    stratum, found = pd.factorize(np.where(merged, joint, np.array(names, dtype=object))[stratum])
    return stratum, tuple(found)
