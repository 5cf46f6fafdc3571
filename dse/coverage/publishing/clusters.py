"""Match rates by cluster, and the clusters whose rate is too low to be the ordinary variation between them.

Clusters really differ, so the yardstick is a beta-binomial distribution fitted to them all, and not the binomial.
"""

import numpy as np
import pandas as pd
from scipy import optimize, special

from dse.arrays import Bools, Floats, sum_by
from dse.problems import refuse
from dse.reading.columns import Columns
from dse.study.study import Study
from dse.survey.intervals import holm
from dse.survey.ratios import ratio

# With fewer, the clusters cannot show how much they usually vary.
FEWEST_TO_JUDGE = 10
# A few failed clusters would widen the yardstick and hide each other, so the first fit leaves out the lowest.
_FIRST_LEFT_OUT = 0.1
# A cluster is left out of later fits while it is this unlikely, in expected clusters as low as it.
_SUSPECT = 0.1
_MOST_FITS = 20
# For the logit of the mean, and the log of the beta distribution's a + b: from wild to binomial.
_BOUNDS = ((-12.0, 12.0), (-3.0, 14.0))
_START_SIZE = 3.0


def has_clusters(study: Study) -> bool:
    sample = study.tidy_spec.dwellings or study.tidy_spec.p_sample
    return bool(sample and sample.cluster)


def cluster_table(study: Study) -> pd.DataFrame:
    """The P sample's persons and matches in each cluster, unweighted, and the most doubtful first.

    `outlier` allows for the number of clusters (Holm). Imputed statuses are counted apart, and take no part.
    """
    if not has_clusters(study):
        survey = next((role for role in ("dwellings", "match_list", "p_sample") if role in study.spec.inputs), None)
        remedy = f"Name their column in '{survey}.cluster'." if survey else ""
        raise refuse("no-clusters", "The study has no clusters.", remedy)
    return study.memo.get(("clusters", study.level), lambda: _cluster_table(study)).copy()


def _cluster_table(study: Study) -> pd.DataFrame:
    records, sample, size = study.records, study.p, len(study.design.copies)
    # The last entry is for the records that were set aside.
    persons_in_cell, matches_in_cell = (np.zeros(len(study.design.weights) + 1) for _ in range(2))
    persons_in_cell[sample.source], matches_in_cell[sample.source] = sample.scale, sample.scale * sample.outcome
    resolved = np.isnan(records.imputed)

    def by_cluster(of_cell: Floats, rows: Bools) -> Floats:
        return sum_by(records.cluster, np.where(rows, records.count * of_cell[records.cell], 0.0), size)

    persons, matches = by_cluster(persons_in_cell, resolved), by_cluster(matches_in_cell, resolved)
    columns = {
        "stratum": np.array(study.design.stratum_names, dtype=object)[study.design.stratum],
        "cluster": _cluster_names(study),
        "persons": persons,
        "matches": matches,
        "unresolved": by_cluster(persons_in_cell, ~resolved),
        "match_rate_pct": 100 * ratio(matches, persons),
    }
    table = pd.DataFrame(columns)[persons > 0]
    chance = lower_tails(table["matches"].to_numpy(), table["persons"].to_numpy())
    table = table.assign(p_value=chance, outlier=holm(chance, study.level))
    return table.sort_values(["p_value", "match_rate_pct"], kind="stable", ignore_index=True)


def _cluster_names(study: Study) -> np.ndarray:
    role = "dwellings" if study.dwellings else "p_sample"
    table, column = study.tables[role], getattr(study.tidy_spec, role).cluster
    labels = np.asarray(Columns(table).labels(column, needed=np.zeros(len(table.frame), dtype=bool)), dtype=object)
    # Among the records, the dwellings come last.
    cluster = study.records.cluster[-len(labels) :] if study.dwellings else study.records.cluster[: len(labels)]
    names = np.full(len(study.design.copies), "", dtype=object)
    names[cluster[cluster >= 0]] = labels[cluster >= 0]
    return names


def lower_tails(matches: Floats, persons: Floats) -> Floats:
    """For each cluster, the chance that an ordinary one of its size has as few matches. Missing with too few."""
    if len(persons) < FEWEST_TO_JUDGE:
        return np.full(len(persons), np.nan)
    from scipy.stats import betabinom

    persons = np.maximum(np.round(persons), 1)
    misses = np.clip(np.floor(persons - matches), 0, persons)
    pairs, of_cluster = np.unique(np.column_stack([misses, persons]), axis=0, return_inverse=True)
    shortfall = (misses - persons * misses.sum() / persons.sum()) / np.sqrt(persons)
    ordinary = shortfall <= np.quantile(shortfall, 1 - _FIRST_LEFT_OUT)
    for _ in range(_MOST_FITS):
        shapes = _fitted_shapes(pairs, np.bincount(of_cluster[ordinary], minlength=len(pairs)))
        chance = np.array([betabinom.pmf(np.arange(k, n + 1), n, *shapes).sum() for k, n in pairs])[of_cluster]
        before, ordinary = ordinary, chance > _SUSPECT / len(persons)
        if (ordinary == before).all():
            break
    return np.minimum(chance, 1.0)


def _fitted_shapes(pairs: Floats, times: np.ndarray) -> tuple[float, float]:
    """By maximum likelihood, from the distinct pairs of misses and persons and how often each occurs."""
    misses, persons = pairs.T

    def shapes(point: Floats) -> tuple[float, float]:
        return special.expit(point[0]) * np.exp(point[1]), special.expit(-point[0]) * np.exp(point[1])

    def loss(point: Floats) -> float:
        a, b = shapes(point)
        return float(times @ (special.betaln(a, b) - special.betaln(misses + a, persons - misses + b)))

    # Half a person either way keeps the start finite where no one is missed.
    start = special.logit((times @ misses + 0.5) / (times @ persons + 1))
    start = np.clip(start, *_BOUNDS[0])
    return shapes(optimize.minimize(loss, [start, _START_SIZE], method="Nelder-Mead", bounds=_BOUNDS).x)
