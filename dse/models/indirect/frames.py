"""A sample from one frame, as sparse matrices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from dse.arrays import Floats, Ints, Sparse, indicators, scatter


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """A sample from one frame, for `creg`. `from_links` makes one.

    The design's variance of a weighted total is the sum of `factors` times (`shares`' y) squared.

    Parameters
    ----------
    weights : array of float
        Each target unit's weight.
    shares : sparse array
        A row for each target unit. Its columns are the sampled frame units, then the strata of a sample of fixed size:
        within one, 1 - pi_j pi_k / pi_jk is the same for every pair, so pairs are never formed.
    factors : array of float
        One for each column of `shares`.

    Methods
    -------
    from_links

    Examples
    --------
    >>> import numpy as np
    >>> from dse.models.indirect import Frame
    >>> links, chance = np.ones(4), np.full(3, 0.5)
    >>> first = Frame.from_links(np.arange(3), np.array([0, 1, 2]), chance, links)
    >>> first.weights.tolist()
    [2.0, 2.0, 2.0, 0.0]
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
        """From the sampled links, with the weights of equation 7. Units, frame units and strata are numbered from 0.

        Parameters
        ----------
        frame_unit, unit : array of int
            The two ends of each sampled link.
        probability : array of float
            The chance that each link's frame unit was drawn.
        links : array of float
            Each target unit's number of links to the whole frame.
        stratum : array of int, optional
            Each link's stratum. By default there is one.
        sample_size : array of float, optional
            The number of frame units drawn in the link's stratum, by simple random sampling. By default the sample is
            Poisson.

        Returns
        -------
        Frame

        Examples
        --------
        >>> import numpy as np
        >>> from dse.models.indirect import Frame
        >>> links, chance = np.ones(4), np.full(3, 0.5)
        >>> first = Frame.from_links(np.arange(3), np.array([0, 1, 2]), chance, links)
        >>> first.weights.tolist()
        [2.0, 2.0, 2.0, 0.0]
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
