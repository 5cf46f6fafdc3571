"""Benchmarks: the categories whose census totals the weights must reproduce."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dse.arrays import Sparse, indicators
from dse.study.cells import Cells, stack


class Benchmarks:
    """An overall total, and one indicator for each occupied category of each term. Cells are in bands already."""

    def __init__(self, terms: Sequence[Sequence[str]], occupied: Sequence[Cells]) -> None:
        everywhere = stack(occupied)
        self._categories = [everywhere.select(term).distinct()[0] for term in [(), *terms]]
        self.labels = np.array([label for categories in self._categories for label in categories.labels()])

    def matrix(self, cells: Cells) -> Sparse:
        blocks = [indicators(categories.locate(cells), len(categories)) for categories in self._categories]
        return sparse.hstack(blocks, format="csr")
