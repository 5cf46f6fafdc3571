"""A sample from one frame, as sparse matrices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from dse.arrays import Floats, Ints, Sparse, indicators, scatter


@dataclass(frozen=True, eq=False)
class Frame:
    """The design's variance of a weighted total is sum of `factors` times (`shares`' y) squared.

    `shares` has a row for each target unit. Its columns are the sampled frame units, then the strata of a sample of
    fixed size: within one, 1 - pi_j pi_k / pi_jk is the same for every pair, so pairs are never formed.
    """

    weights: Floats
    shares: Sparse
    factors: Floats

    @classmethod
    def from_links(
        cls,
        frame_unit: Ints,
        unit: Ints,
        probability: Floats,
        links: Floats,
        *,
        stratum: Ints | None = None,
        sample_size: Floats | None = None,
    ) -> "Frame":
        """`links` is each target unit's number of links to the whole frame. The rest describe each sampled link.

        Units, frame units and strata are numbered from 0. With `sample_size`, the number of frame units drawn in the
        link's stratum, the sample is simple random within strata; without, it is Poisson. Weights are equation 7.
        """
        size = int(frame_unit.max(initial=-1)) + 1
        shares = scatter(unit, frame_unit, 1 / (probability * links[unit]), (len(links), size))
        weights = shares.sum(axis=1)
        factors = np.zeros(size)
        factors[frame_unit] = 1 - probability
        if sample_size is not None:
            stratum = np.zeros(len(unit), dtype=np.int64) if stratum is None else stratum
            of_unit = np.zeros(size, dtype=np.int64)
            of_unit[frame_unit] = stratum
            between = np.zeros(int(stratum.max(initial=0)) + 1)  # 1 - pi_j pi_k / pi_jk of two units of a stratum
            # A stratum's lone unit has no pair, which leaves it with Poisson's larger variance.
            between[stratum] = np.where(sample_size > 1, (probability - 1) / np.maximum(sample_size - 1, 1), 0)
            factors = np.concatenate([factors - between[of_unit], between])
            shares = sparse.hstack([shares, shares @ indicators(of_unit, len(between))], format="csr")
        varying = np.flatnonzero(factors)
        return cls(weights, shares[:, varying], factors[varying])

    def within(self, units: Ints) -> "Frame":
        """These target units alone, at a cost in proportion to their links."""
        rows = self.shares[units]
        used, columns = np.unique(rows.indices, return_inverse=True)
        shares = sparse.csr_array((rows.data, columns, rows.indptr), shape=(len(units), len(used)))
        return Frame(self.weights[units], shares, self.factors[used])

    @cached_property
    def by_column(self) -> Sparse:
        return self.shares.T.tocsr()

    def variance(self, values: Floats) -> float:
        """Of the weighted total of `values` (equation 10)."""
        return float(self.factors @ (self.by_column @ values) ** 2)
