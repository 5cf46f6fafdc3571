"""A profile: the people whom a curve describes, along one continuous covariate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, Sparse, scatter, sum_by
from dse.memo import Memo
from dse.problems import refuse, suggestion
from dse.study.cells import Cells, level_text
from dse.study.defaults import require_known
from dse.study.study import Study

_MOST_POSITIONS = 100
# Beyond this many combinations of the free covariates, a systematic sample of them is averaged over.
_MOST_COMBINATIONS = 500
_MIX_BANDWIDTH = 0.05  # of the covariate's range
_FEWEST_OBSERVED_BINS = 5
_MOST_OBSERVED_BINS = 100
_PERSONS_PER_BIN = 40


@dataclass(frozen=True, eq=False)
class Profile:
    study: Study
    along: str
    levels: Mapping[str, int]  # the code of each variable that is held fixed

    def includes(self, cells: Cells) -> Bools:
        inside = np.ones(len(cells), dtype=bool)
        for name, code in self.levels.items():
            if name in cells.codes:
                inside &= cells.codes[name] == code
        return inside

    @cached_property
    def codes(self) -> Ints:
        """The levels of `along` at which curves are drawn: all of them, or a hundred spread over the range."""
        levels = self.study.variables[self.along].levels
        if len(levels) <= _MOST_POSITIONS:
            return np.arange(len(levels))
        return np.unique(np.searchsorted(levels, np.linspace(levels[0], levels[-1], _MOST_POSITIONS)))

    @property
    def positions(self) -> Floats:
        return self.study.variables[self.along].levels[self.codes]

    @cached_property
    def _mixes(self) -> Memo:
        return Memo(8)

    def mix(self, names: Sequence[str]) -> tuple[Cells, Sparse]:
        """Points on `names`, and the points-by-positions weights that average a rate over the profile's people.

        The mix of the covariates left free is the census's near each position, smoothed so that it adds no noise.
        """
        return self._mixes.get(tuple(names), lambda: self._mix(names))

    def _mix(self, names: Sequence[str]) -> tuple[Cells, Sparse]:
        study = self.study
        inside = self.includes(study.frame) & (study.frame_counts > 0)
        frame, counts = study.frame.take(inside), study.frame_counts[inside]
        combinations, of_row = frame.select(name for name in names if name != self.along).distinct()
        size, width = len(combinations), len(self.codes)
        if size > _MOST_COMBINATIONS:
            totals = sum_by(of_row, counts, size)
            chosen, hits = _systematic_sample(totals)
            place = np.full(size, -1)
            place[chosen] = np.arange(len(chosen))
            of_row = place[of_row]
            combinations = combinations.take(chosen)
            size = len(chosen)
            counts = counts * (hits / totals[chosen])[of_row]
        near = np.searchsorted(self.codes, frame.codes[self.along])
        distances = np.subtract.outer(self.positions, self.positions) / (np.ptp(self.positions) or 1)
        weights = scatter(of_row, near, counts, (size, width)) @ np.exp(-0.5 * (distances / _MIX_BANDWIDTH) ** 2)
        position = np.tile(np.arange(width), size)
        points = combinations.take(np.repeat(np.arange(size), width))
        points = replace(points, variables=study.variables, codes={**points.codes, self.along: self.codes[position]})
        shares = (weights / weights.sum(axis=0)).ravel()
        return points, scatter(np.arange(size * width), position, shares, (size * width, width))

    def observed(self) -> pd.DataFrame:
        """The samples' own weighted rates, in bins wide enough to hold some forty persons on average."""
        return self._observed.copy()

    @cached_property
    def _observed(self) -> pd.DataFrame:
        parts = []
        for side in self.study.sides:
            sample = self.study.sample(side)
            inside = self.includes(sample.cells) & (sample.weights > 0)
            values, weights = sample.cells.values(self.along)[inside], sample.weights[inside]
            if not inside.any():
                continue
            affordable = sample.persons[inside].sum() // _PERSONS_PER_BIN
            bins = _equal_bins(values, int(np.clip(affordable, _FEWEST_OBSERVED_BINS, _MOST_OBSERVED_BINS)))
            bins = _with_thin_ones_joined(bins, sample.persons[inside])
            weight = np.bincount(bins, weights)
            columns = {
                "quantity": side,
                "position": np.bincount(bins, weights * values) / weight,
                "value": np.bincount(bins, weights * sample.outcome[inside]) / weight,
                "persons": np.bincount(bins, sample.persons[inside]),
            }
            parts.append(pd.DataFrame(columns))
        return pd.concat(parts) if parts else pd.DataFrame(columns=["quantity", "position", "value", "persons"])


def _equal_bins(values: Floats, count: int) -> Ints:
    """Each value's bin among `count` of equal width, with the empty ones left unnumbered."""
    place = (values - values.min()) / (np.ptp(values) or 1)
    return np.unique(np.minimum((place * count).astype(int), count - 1), return_inverse=True)[1]


def _with_thin_ones_joined(bins: Ints, persons: Floats) -> Ints:
    """A dot of a few persons lies at 0 or 100%, and says nothing."""
    sizes = np.bincount(bins, persons)
    fewest = min(_PERSONS_PER_BIN / 2, sizes.mean() / 2)
    joined, number, so_far = np.zeros(len(sizes), dtype=np.int64), 0, 0.0
    for place, size in enumerate(sizes):
        if so_far >= fewest and sizes[place:].sum() >= fewest:
            number, so_far = number + 1, 0.0
        joined[place] = number
        so_far += size
    return joined[bins]


def _systematic_sample(totals: Floats) -> tuple[Ints, Ints]:
    """Rows drawn in proportion to `totals`, and how often each was."""
    marks = (np.arange(_MOST_COMBINATIONS) + 0.5) / _MOST_COMBINATIONS * totals.sum()
    return np.unique(np.searchsorted(np.cumsum(totals), marks), return_counts=True)


def profile_of(study: Study, along: str, levels: Mapping[str, object]) -> Profile:
    require_known([along], study.spec.covariates.continuous, "curves", "continuous covariate")
    require_known(levels, [name for name in study.frame.codes if name != along], "curves")
    codes = {}
    for name, level in levels.items():
        known = [level_text(value) for value in study.variables[name].levels]
        if level_text(level) not in known:
            raise refuse("unknown-level", f"'{name}' has no level '{level}'.", suggestion(str(level), known))
        codes[name] = known.index(level_text(level))

    def build() -> Profile:
        profile = Profile(study, along, codes)
        if not study.frame_counts[profile.includes(study.frame)].any():
            raise refuse("empty-profile", "The census has no one with this profile.", "Leave a covariate free.")
        return profile

    return study.memo.get(("profile", along, tuple(sorted(codes.items()))), build)
