"""A clustered post-enumeration survey of the synthetic United States, stratified by state."""

import numpy as np
import pandas as pd
from scipy import special

from dse.arrays import Ints, group_rows
from dse.simulation.populations.us_population import VARIABLES, Parameters


def draw_samples(cells: pd.DataFrame, design: Parameters, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The P and E samples. Neighbours are alike and missed together, yet each person follows their state's mix."""
    state = group_rows([cells["state"].cat.codes.to_numpy()], len(cells))[0]
    sizes = np.bincount(state, cells["population"])
    allocation = sizes ** design["allocation_power"]
    clusters = np.round(design["clusters"] * allocation / allocation.sum()).astype(np.int64)
    clusters = np.maximum(clusters, design["fewest_clusters"])
    state_of_cluster = np.repeat(np.arange(len(sizes)), clusters)
    cluster = np.repeat(np.arange(clusters.sum()), random.poisson(design["persons_per_cluster"], clusters.sum()))
    cell = _draw_neighbours(cells, state, state_of_cluster, cluster, design["neighbours_alike"], random)

    shared = design["miss_correlation"]
    luck = np.sqrt(shared) * random.normal(size=clusters.sum())[cluster]
    luck += np.sqrt(1 - shared) * random.normal(size=len(cluster))
    counted = special.ndtr(luck) < cells["p"].to_numpy()[cell]
    cluster_weight = (sizes / clusters / design["persons_per_cluster"])[state_of_cluster]
    spread = design["weight_sd"]
    weight = (cluster_weight * random.lognormal(-(spread**2) / 2, spread, clusters.sum()))[cluster]

    def records(persons: Ints, factor: float = 1.0) -> pd.DataFrame:
        table = cells[VARIABLES].take(cell[persons]).reset_index(drop=True)
        return table.assign(cluster=cluster[persons] + 1, weight=np.round(weight[persons] * factor, 2))

    surveyed = np.flatnonzero(random.random(len(cell)) < design["response_rate"])
    records_each = np.where(counted, 1 + random.poisson(1 / cells["e"].to_numpy()[cell] - 1), 0)
    enumerated = np.repeat(np.arange(len(cell)), records_each)
    # A person's first record is the correct one.
    correct = np.append(True, np.diff(enumerated) > 0)
    chance = np.where(correct, design["followup"]["correct"], design["followup"]["erroneous"])
    followup = pd.Categorical.from_codes((random.random(len(chance)) < chance).astype(np.int8), ["No", "Yes"])
    return {
        "p_sample": records(surveyed, 1 / design["response_rate"]).assign(match=counted[surveyed].astype(np.int8)),
        "e_sample": records(enumerated).assign(followup=followup, correct=correct.astype(np.int8)),
    }


def _draw_neighbours(
    cells: pd.DataFrame, state: Ints, state_of_cluster: Ints, cluster: Ints, alike: float, random: np.random.Generator
) -> Ints:
    """Each person's cell: with chance `alike`, one of their cluster's group and tenure; or else any of its state."""
    running = np.cumsum(cells["population"].to_numpy())

    def draw_within(block_of_cell: Ints, block: Ints) -> Ints:
        ends = np.cumsum(np.bincount(block_of_cell, cells["population"])).astype(np.int64)
        return np.searchsorted(running, random.integers(np.append(0, ends)[block], ends[block]), side="right")

    kind = group_rows([state, *(cells[name].cat.codes.to_numpy() for name in ("group", "tenure"))], len(cells))[0]
    kind_of_cluster = kind[draw_within(state, state_of_cluster)]
    like_cluster, anyone = draw_within(kind, kind_of_cluster[cluster]), draw_within(state, state_of_cluster[cluster])
    return np.where(random.random(len(cluster)) < alike, like_cluster, anyone)
