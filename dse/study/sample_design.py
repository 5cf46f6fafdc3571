"""The design of a study's samples: which records share a cluster, and which clusters a stratum."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.problems import listing, refuse
from dse.study.clean_table import CleanTable, setting
from dse.study.spec import Spec

_SAMPLE_NAMES = {"p_sample": "P sample", "e_sample": "E sample"}


@dataclass(frozen=True, eq=False)
class Clusters:
    of_row: Ints  # for the samples' rows, end to end
    copies: Floats
    stratum: Ints
    stratum_names: tuple[str, ...]


def find_clusters(spec: Spec, samples: Mapping[str, CleanTable], cell: Ints, weight: Floats) -> Clusters:
    """`cell` and `weight` are those of the samples' rows, end to end."""
    strata, clusters, count = _labels(samples)
    alone = clusters.codes < 0
    # Persons who are clusters of their own are merged where they are identical.
    identity = [cell * alone, weight * alone] if alone.any() else []
    cluster, example = group_rows([strata.codes, clusters.codes, *identity], len(cell))
    copies = np.where(alone[example], sum_by(cluster, count, len(example)), 1.0)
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


def report_lone_clusters(spec: Spec, samples: Mapping[str, CleanTable]) -> None:
    if spec.replicates or not any("stratum" in table.design for table in samples.values()):
        return
    strata, clusters, count = _labels(samples)
    stratum, alone = strata.codes.astype(np.int64), clusters.codes < 0
    example = group_rows([stratum, clusters.codes], len(stratum))[1]
    size = len(strata.categories)
    sizes = sum_by(stratum[example], ~alone[example], size) + sum_by(stratum, count * alone, size)
    lone, start = np.append(sizes == 1, False), 0
    for table in samples.values():
        own = stratum[start : start + len(table)]
        rows, start = lone[own], start + len(table)
        message = f"Only one cluster is in stratum {listing(strata.categories[pd.unique(own[rows])])}, so "
        column = getattr(table.section, "stratum", None)
        if spec.practice.lone_clusters == "merge":
            table.columns.report("lone-cluster", f"{message}it is merged with another.", "", column, rows, "note")
        else:
            message += "it is centred on the overall mean for the variance."
            remedy = f"Join it to a similar stratum, or {setting('lone_clusters', 'merge')}."
            table.columns.report("lone-cluster", message, remedy, column, rows, "warning")
        lone[own] = False


def _labels(samples: Mapping[str, CleanTable]) -> tuple[pd.Categorical, pd.Categorical, Floats]:
    """Each row's stratum, cluster and persons. A row that was set aside stays in the design if it has its labels."""
    strata = union_categoricals([_strata(role, table) for role, table in samples.items()])
    clusters = union_categoricals([table.design.get("cluster", _blank(len(table))) for table in samples.values()])
    clustered = np.concatenate([np.full(len(table), "cluster" in table.design) for table in samples.values()])
    placed = (strata.codes >= 0) & ((clusters.codes >= 0) | ~clustered)
    clusters = pd.Categorical.from_codes(np.where(placed, clusters.codes, -1), dtype=clusters.dtype)
    return strata, clusters, np.concatenate([table.numbers["count"] for table in samples.values()]) * placed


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
