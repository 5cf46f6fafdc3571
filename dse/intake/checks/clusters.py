"""The samples' stratum and cluster labels, end to end, and the strata that have only one cluster."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from dse.arrays import Floats, group_rows, sum_by
from dse.intake.checks.clean_table import CleanTable, setting
from dse.problems import listing
from dse.spec.study_spec import Spec

_SAMPLE_NAMES = {"p_sample": "P sample", "e_sample": "E sample"}


def report_lone_clusters(spec: Spec, samples: Mapping[str, CleanTable]) -> None:
    if spec.replicates or not any("stratum" in table.design for table in samples.values()):
        return
    strata, clusters, count = design_labels(samples)
    stratum = strata.codes.astype(np.int64)
    alone = clusters.codes < 0  # without a cluster label, each person is a cluster
    example = group_rows([stratum, clusters.codes], len(stratum))[1]
    size = len(strata.categories)
    sizes = sum_by(stratum[example], ~alone[example], size) + sum_by(stratum[alone], count[alone], size)
    lone = np.append(sizes == 1, False)  # the last is for rows with no stratum
    ends = np.cumsum([len(table) for table in samples.values()])
    for table, own in zip(samples.values(), np.split(stratum, ends[:-1]), strict=True):
        rows = lone[own]
        message = f"Only one cluster is in stratum {listing(strata.categories[pd.unique(own[rows])])}, so "
        column = getattr(table.section, "stratum", None)
        if spec.practice.lone_clusters == "merge":
            table.columns.report("lone-cluster", f"{message}it is merged with another.", "", column, rows, "note")
        else:
            message += "it is centred on the overall mean for the variance."
            remedy = f"Join it to a similar stratum, or {setting('lone_clusters', 'merge')}."
            table.columns.report("lone-cluster", message, remedy, column, rows, "warning")
        lone[own] = False  # said once, though both samples have the stratum


def design_labels(samples: Mapping[str, CleanTable]) -> tuple[pd.Categorical, pd.Categorical, Floats]:
    """Each row's stratum, cluster and persons. A row that was set aside stays in the design if it has its labels."""
    strata = union_categoricals([_strata(role, table) for role, table in samples.items()])
    clusters = union_categoricals([table.design.get("cluster", _blank(len(table))) for table in samples.values()])
    clustered = np.concatenate([np.full(len(table), "cluster" in table.design) for table in samples.values()])
    placed = (strata.codes >= 0) & ((clusters.codes >= 0) | ~clustered)
    clusters = pd.Categorical.from_codes(np.where(placed, clusters.codes, -1), dtype=clusters.dtype)
    count = np.concatenate([table.numbers["count"] for table in samples.values()])
    return strata, clusters, np.where(placed, count, 0.0)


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
