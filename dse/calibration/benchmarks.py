"""Benchmarks: the categories whose census totals the weights must reproduce, with the thin ones merged."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from dse.arrays import Bools, Floats, Ints, Sparse, indicators, sum_by
from dse.calibration.recipe import Terms
from dse.linear_algebra import independent_columns
from dse.problems import refuse
from dse.study.cells import Cells
from dse.study.merging import Merged, label_free_order, merge_thin, present

MOST_CATEGORIES = 20_000
MOST_BENCHMARKS = 5_000
_EVERYONE = "everyone"
# The matrices hold zeros and ones, so what is not zero in them is far above each of these allowances for rounding.
_ZERO_ENTRY = 1e-6
_ZERO_SINGULAR_VALUE = 1e-7
_ZERO_SUM_OF_SQUARES = 1e-3
_ZERO_SHARE = 1e-9
# Samples that are equal to this many decimals tie.
_DECIMALS = 6


class Benchmarks:
    """An overall total, and one for each category of each term. `full` has them all, `matrix` an independent set.

    Both have a row for each of `cells`, which are in bands already. `samples` are unweighted persons by cell, of
    whom each benchmark needs `fewest`; each is keyed by the reason to give where it has none.
    """

    def __init__(
        self, key: str, terms: Terms, cells: Cells, samples: Mapping[str, Floats], census: Floats, fewest: int
    ) -> None:
        self.key = key
        distinct_terms = {frozenset(term): tuple(term) for term in terms}  # a:b is b:a
        self.terms = [(), *distinct_terms.values()]
        self._merged: list[Merged] = []
        blocks = []
        for term in self.terms:
            categories, of_cell = cells.select(term).distinct()
            self._check_size(len(categories), MOST_CATEGORIES, f"categories of '{':'.join(term)}'")
            supplies = {reason: sum_by(of_cell, persons, len(categories)) for reason, persons in samples.items()}
            supplies["no census count"] = present(sum_by(of_cell, census, len(categories)))
            merged = merge_thin(categories, supplies, fewest)
            self._merged.append(merged)
            blocks.append(indicators(merged.group[of_cell], len(merged)))
        self.full: Sparse = sparse.hstack(blocks, format="csr")
        self._check_size(self.full.shape[1], MOST_BENCHMARKS, "benchmarks")
        self.term_of = np.repeat(np.arange(len(blocks)), [len(merged) for merged in self._merged])
        self.sample: Floats = np.min([self.full.T @ persons for persons in samples.values()], axis=0)
        supports = [persons > 0 for persons in samples.values()]
        kept, self._null = independent_columns(self.full[np.all(supports, axis=0)])
        # Whether the dependences among the sampled cells hold in every cell: one generic mixture of them tells.
        mixture = self._null @ np.random.default_rng(0).uniform(1, 2, self._null.shape[1])
        self.left_out = np.zeros(self.full.shape[1], dtype=bool)
        if np.abs(self.full @ mixture).max() < _ZERO_ENTRY:
            self.matrix: Sparse = self.full[:, kept]
        else:
            self.matrix = self.full[:, self._told_apart(supports)]
            self.left_out = ~self.spans(np.arange(len(cells)), self.full)
            self._null = independent_columns(self.full)[1]

    def _check_size(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            message = f"There are {count:,} {what}, and the limit is {limit:,}."
            raise refuse("too-many-benchmarks", message, f"Use fewer variables or cuts in '{self.key}'.")

    def _told_apart(self, supports: Sequence[Bools]) -> Ints:
        """The benchmarks that every sample can tell apart: earlier terms first, and within each the larger."""
        tie_break = np.concatenate([np.bincount(one.group, label_free_order(one.cells)) for one in self._merged])
        kept = np.lexsort((tie_break, -np.round(self.sample, _DECIMALS), self.term_of))
        distinct_supports = {support.tobytes(): support for support in supports}
        for support in distinct_supports.values():
            kept = kept[_first_independent(self.full[support][:, kept])]
        return kept

    def spans(self, cell: Ints, columns: Sparse) -> Bools:
        """Whether each 0/1 column is a combination of the benchmarks, as a region is of its states.

        `cell` is the cell of each of its rows.
        """
        size = self.matrix.shape[0]
        overlap = (self.matrix.T @ (indicators(cell, size).T @ columns)).toarray()
        gram = (self.matrix.T @ (self.matrix * np.bincount(cell, minlength=size)[:, None])).toarray()
        explained = np.sum(overlap * linalg.cho_solve(linalg.cho_factor(gram), overlap), axis=0)
        return columns.sum(axis=0) - explained < _ZERO_SUM_OF_SQUARES

    @cached_property
    def labels(self) -> np.ndarray:
        return np.array([label for merged in self._merged for label in merged.labels()], dtype=object)

    @property
    def term_names(self) -> np.ndarray:
        return np.array([":".join(term) or _EVERYONE for term in self.terms], dtype=object)

    def merges(self) -> pd.DataFrame:
        """The merges in order, then the benchmarks that were left out, then the terms that add nothing."""
        rows = [row for merged in self._merged if merged.log for row in merged.merges().itertuples(index=False)]
        others = [
            (self.labels[place], "", "left out: the sample cannot tell it from other benchmarks", self.sample[place])
            for place in np.flatnonzero(self.left_out)
        ]
        for place, name in enumerate(self.term_names):
            own = self._null[self.term_of == place]
            if 1 < len(own) <= own.shape[1] and np.linalg.matrix_rank(own, _ZERO_SINGULAR_VALUE) == len(own):
                others.append((f"all of {name}", "", "redundant: other benchmarks imply it", self.sample[0]))
        return pd.DataFrame([*rows, *others], columns=["benchmark", "merged_with", "reason", "sample_persons"])


def _first_independent(matrix: Sparse) -> Ints:
    """The columns that are no combination of those before them, by a Cholesky factorisation that skips the rest."""
    gram = (matrix.T @ matrix).toarray()
    factor = np.zeros(gram.shape)
    kept: list[int] = []
    for place in range(len(gram)):
        rest = gram[place, place:] - factor[: len(kept), place] @ factor[: len(kept), place:]
        if rest[0] > _ZERO_SHARE * gram[place, place]:
            factor[len(kept), place:] = rest / np.sqrt(rest[0])
            kept.append(place)
    return np.array(kept, dtype=np.int64)
