"""Post-strata, with the thin ones merged into their most similar neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.problems import refuse
from dse.study.cells import Cells, stack
from dse.study.domains import Cuts
from dse.study.merging import Merged, merge_thin
from dse.study.pooling import Pooled, frame_points, pool
from dse.study.study import Side, Study
from dse.survey.ratios import ratio

MOST_POST_STRATA = 20_000
# Distances. Rates differ by at most 1, so they only decide between equal steps.
_NEXT_BAND = 10.0
_OTHER_CATEGORY = 1e5


@dataclass(frozen=True, eq=False)
class _BySimilarity:
    """Any number of bands is nearer than one other category; levels with a like overall rate are nearer."""

    categories: Cells
    level_rates: dict[str, Floats]

    def distance(self, cells: Cells, row: int) -> Floats:
        total = np.zeros(len(self.categories))
        for name, codes in self.categories.codes.items():
            code = cells.codes[name][row]
            rates = self.level_rates[name]
            steps = np.abs(np.arange(len(rates)) - code)
            if self.categories.variables[name].continuous:
                apart = _NEXT_BAND * steps
            else:
                apart = np.where(steps > 0, _OTHER_CATEGORY, 0)
            total += (apart + np.abs(rates - rates[code]))[codes]
        return total

    def preferences(self, group_sizes: Floats, own_sizes: Floats) -> Sequence[np.ndarray]:
        return (group_sizes,)

    def rounded(self, sizes: Floats) -> Floats:
        return sizes


@dataclass(frozen=True, eq=False)
class PostStrata:
    cuts: Cuts
    merged: Merged
    similarity: _BySimilarity

    def __len__(self) -> int:
        return len(self.merged)

    @property
    def cells(self) -> Cells:
        """The post-strata as specified."""
        return self.merged.cells

    @property
    def group(self) -> Ints:
        """The one that each belongs to after merging."""
        return self.merged.group

    @cached_property
    def merges(self) -> pd.DataFrame:
        table = self.merged.merges().rename(columns={"category": "post_stratum", "sample": "sample_persons"})
        table["post_stratum"] = [
            name if merge.members == 1 else f"{name} and the {merge.members - 1} merged with it"
            for name, merge in zip(table["post_stratum"], self.merged.log, strict=True)
        ]
        return table

    def of(self, points: Cells) -> Ints:
        return self.of_banded(points.select(self.cells.codes, self.cuts))

    def of_banded(self, points: Cells) -> Ints:
        """A combination found in no table, which only a curve can ask for, gets the nearest post-stratum."""
        distinct, of_point = points.distinct()
        place = self.cells.locate(distinct)
        for row in np.flatnonzero(place < 0):
            place[row] = np.argmin(self.similarity.distance(distinct, int(row)))
        return self.group[place][of_point]


def post_stratify(study: Study, sides: Sequence[Side], names: Sequence[str], cuts: Cuts, min_sample: int) -> PostStrata:
    """One partition for all `sides`. Merges until each post-stratum has a match, and `min_sample` in every sample."""
    key = ("post-strata", tuple(sides), tuple(names), repr(cuts), min_sample)
    return study.memo.get(key, lambda: _post_stratify(study, sides, names, cuts, min_sample))


def _post_stratify(
    study: Study, sides: Sequence[Side], names: Sequence[str], cuts: Cuts, min_sample: int
) -> PostStrata:
    samples = {side: pool(study, side, names, cuts) for side in sides}
    cells = stack([frame_points(study, names, cuts)[0], *(sample.cells for sample in samples.values())]).distinct()[0]
    if len(cells) > MOST_POST_STRATA:
        message = f"These variables make {len(cells):,} post-strata, and the limit is {MOST_POST_STRATA:,}."
        raise refuse("too-many-post-strata", message, "Use fewer variables or cuts in 'ps.strata'.")

    def in_post_strata(sample: Pooled, amounts: Floats) -> Floats:
        return sum_by(cells.locate(sample.cells), amounts, len(cells))

    persons = {_no_sample(side, sides): in_post_strata(sample, sample.persons) for side, sample in samples.items()}
    matches = {"no match": in_post_strata(samples["p"], samples["p"].successful_persons)} if "p" in samples else {}
    similarity = _BySimilarity(cells, _level_rates(samples[sides[0]]))
    return PostStrata(cuts, merge_thin(cells, persons, min_sample, similarity, essentials=matches), similarity)


def _no_sample(side: Side, sides: Sequence[Side]) -> str:
    return "no sample" if side == sides[0] else "no E sample"


def _level_rates(sample: Pooled) -> dict[str, Floats]:
    overall = sample.success.value.sum() / sample.weight.value.sum()
    rates = {}
    for name, codes in sample.cells.codes.items():
        size = len(sample.cells.variables[name])
        weight = sum_by(codes, sample.weight.value, size)
        rates[name] = ratio(sum_by(codes, sample.success.value, size), weight, otherwise=overall)
    return rates
