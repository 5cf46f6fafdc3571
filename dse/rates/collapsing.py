"""Post-strata, with the thin ones merged into their most similar neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.problems import refuse
from dse.study.cells import Cells, stack
from dse.study.domains import Cuts
from dse.study.pooling import Pooled, frame_points, pool
from dse.study.study import Side, Study

MOST_POST_STRATA = 20_000


@dataclass(frozen=True, eq=False)
class _Similarity:
    """Any number of bands is nearer than one other category; levels with a like overall rate are nearer."""

    cells: Cells
    level_rates: dict[str, Floats]

    def distance(self, others: Cells, row: int | np.integer) -> Floats:
        total = np.zeros(len(self.cells))
        for name, codes in self.cells.codes.items():
            code, rates = others.codes[name][row], self.level_rates[name]
            steps = np.abs(np.arange(len(rates)) - code)
            apart = 10.0 * steps if self.cells.variables[name].continuous else 1e5 * (steps > 0)
            total += (apart + np.abs(rates - rates[code]))[codes]
        return total


@dataclass(frozen=True, eq=False)
class PostStrata:
    cuts: Cuts
    cells: Cells  # the post-strata as specified
    group: Ints  # the one that each belongs to after merging
    merges: pd.DataFrame
    similarity: _Similarity

    def __len__(self) -> int:
        return int(self.group.max()) + 1

    def of(self, points: Cells) -> Ints:
        return self.of_banded(points.select(self.cells.codes, self.cuts))

    def of_banded(self, points: Cells) -> Ints:
        """A combination found in no table, which only a curve can ask for, gets the nearest post-stratum."""
        distinct, of_point = points.distinct()
        place = self.cells.locate(distinct)
        for row in np.flatnonzero(place < 0):
            place[row] = np.argmin(self.similarity.distance(distinct, row))
        return self.group[place][of_point]


def post_stratify(study: Study, sides: Sequence[Side], names: Sequence[str], cuts: Cuts, min_sample: int) -> PostStrata:
    """One partition for all `sides`. Merges smallest first, until each has a match and `min_sample` persons."""
    samples = {side: pool(study, side, names, cuts) for side in sides}
    cells = stack([frame_points(study, names, cuts)[0], *(sample.cells for sample in samples.values())]).distinct()[0]
    if len(cells) > MOST_POST_STRATA:
        message = f"These variables make {len(cells):,} post-strata, and the limit is {MOST_POST_STRATA:,}."
        raise refuse("too-many-post-strata", message, "Use fewer variables or cuts in 'ps.strata'.")
    places = {side: cells.locate(sample.cells) for side, sample in samples.items()}
    persons = np.array([sum_by(places[side], sample.persons, len(cells)) for side, sample in samples.items()])
    matches = np.ones(len(cells))
    if "p" in samples:
        matches = sum_by(places["p"], samples["p"].successful_persons, len(cells))
    similarity = _Similarity(cells, _level_rates(samples[sides[0]]))
    group, merges = _merge(similarity, persons, matches, min_sample)
    return PostStrata(cuts, cells, group, merges, similarity)


def _level_rates(sample: Pooled) -> dict[str, Floats]:
    overall = sample.success.value.sum() / sample.weight.value.sum()
    rates = {}
    for name, codes in sample.cells.codes.items():
        size = len(sample.cells.variables[name])
        weight, success = sum_by(codes, sample.weight.value, size), sum_by(codes, sample.success.value, size)
        rates[name] = np.divide(success, weight, out=np.full(size, overall), where=weight > 0)
    return rates


def _merge(similarity: _Similarity, persons: Floats, matches: Floats, min_sample: int) -> tuple[Ints, pd.DataFrame]:
    cells = similarity.cells
    ranks = [cells.variables[name].rank[codes] for name, codes in cells.codes.items()]
    tie_break = np.argsort(np.lexsort([np.zeros(len(cells)), *ranks]))
    group, alive = np.arange(len(cells)), np.ones(len(cells), dtype=bool)
    labels, log = cells.labels(), []
    while alive.sum() > 1:
        size = persons.min(axis=0)
        failing = np.flatnonzero(alive & ((size < min_sample) | (size == 0) | (matches == 0)))
        if not len(failing):
            break
        smallest = failing[size[failing] == size[failing].min()]
        small = smallest[np.argmin(tie_break[smallest])]
        members = np.flatnonzero(group == small)
        distance = np.min([similarity.distance(cells, member) for member in members], axis=0)
        distance[members] = np.inf
        nearest = np.flatnonzero(distance <= distance.min() + 1e-8)
        partner = nearest[np.lexsort((tie_break[nearest], size[group[nearest]]))[0]]
        reason = "no sample" if size[small] == 0 else "no match" if matches[small] == 0 else "small sample"
        extent = f" and the {len(members) - 1} merged with it" * (len(members) > 1)
        log.append((labels[small] + extent, labels[partner], reason, float(size[small])))
        target = group[partner]
        persons[:, target] += persons[:, small]
        matches[target] += matches[small]
        group[members], alive[small] = target, False
    merges = pd.DataFrame(log, columns=["post_stratum", "merged_with", "reason", "sample_persons"])
    return np.unique(group, return_inverse=True)[1], merges
