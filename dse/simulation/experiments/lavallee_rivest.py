"""Table 3 of Lavallée and Rivest (2012)."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints
from dse.models.indirect import Frame, creg
from dse.problems import InputError
from dse.simulation.experiment import Experiment, setting
from dse.simulation.outcomes import outcome

# Tables 1 and 2, in thousandths: the chances of 0 to 4 links to each frame, when either covers 80% of the units.
LINKS = {
    "weak": [
        [40, 40, 40, 40, 40],
        [40, 100, 20, 20, 20],
        [40, 20, 100, 20, 20],
        [40, 20, 20, 100, 20],
        [40, 20, 20, 20, 100],
    ],
    "strong": [[40, 120, 40, 0, 0], [120, 136, 8, 8, 8], [40, 8, 136, 8, 8], [0, 8, 8, 136, 8], [0, 8, 8, 8, 136]],
}
POPULATIONS = list(product(LINKS, (0.8, 0.95), (100, 500, 2000)))
PAPER_FRACTION = 0.4
_PRINTED_COVERAGE = 0.8
_LINK_COUNTS = 5  # 0 to 4
_GAMMA_SHAPE = 10  # of the values, whose scale grows with a unit's links
# Table 3: the relative bias and RMSE in each of `POPULATIONS`.
PAPER = {
    ("size", "creg"): (
        (1.0, 0.2, 0.1, 1.1, 0.1, 0.0, 1.7, 0.2, 0.0, 0.9, 0.3, 0.0),
        (13.1, 5.9, 2.9, 10.0, 4.2, 2.0, 14.5, 6.1, 3.2, 11.1, 4.8, 2.2),
    ),
    ("size", "petersen"): (
        (-2.2, -3.1, -3.3, -3.8, -3.8, -3.2, -14.8, -17.7, -17.8, -8.9, -8.7, -8.2),
        (7.7, 4.7, 3.7, 6.5, 4.4, 3.4, 16.2, 17.9, 17.9, 10.5, 9.0, 8.2),
    ),
    ("total", "creg"): (
        (0.7, 0.1, 0.1, 0.8, 0.0, 0.0, 1.2, 0.1, 0.0, 0.8, 0.2, 0.0),
        (10.4, 4.6, 2.3, 8.6, 3.4, 1.7, 11.2, 4.5, 2.4, 8.9, 3.8, 1.8),
    ),
    ("total", "petersen"): (
        (-1.8, -2.5, -2.3, -2.7, -2.5, -2.2, -9.6, -10.6, -11.1, -6.2, -5.8, -5.4),
        (6.4, 3.7, 2.7, 5.4, 3.1, 2.5, 11.0, 10.7, 11.2, 7.8, 6.1, 5.5),
    ),
}


def link_chances(correlation: str, coverage: float) -> Floats:
    """The paper prints no matrices for 95%, so the blocks with and without links are rescaled to it."""
    scale = np.full(_LINK_COUNTS, coverage / _PRINTED_COVERAGE)
    scale[0] = (1 - coverage) / (1 - _PRINTED_COVERAGE)
    return np.array(LINKS[correlation]) / 1000 * np.outer(scale, scale)


@dataclass(frozen=True, kw_only=True, eq=False)
class LavalleeRivest(Experiment):
    size: float = setting(
        PAPER_FRACTION, "Sampling fraction", "The share of each frame that is sampled.", (0.1, 0.2, 0.4, 0.6, 0.8, 0.9)
    )

    name = "lavallee-rivest"
    title = "Lavallée and Rivest: indirect sampling"
    summary = (
        "Table 3 of Lavallée and Rivest (2012), in twelve populations. Units with more links to the frames are more "
        "likely to be found twice, which biases Petersen's estimator. CReG weights that away."
    )
    position = 5
    replications = 500

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        results = np.array([self._estimates(*population, random) for population in POPULATIONS])
        levels = [f"{links}, {coverage:.0%}, {units}" for links, coverage, units in POPULATIONS]
        parts = []
        for (scope, method), (bias, rmse) in PAPER.items():
            truth, weighted, se, petersen = results[:, ("size", "total").index(scope)].T
            rows = outcome(method, weighted, truth, se) if method == "creg" else outcome(method, petersen, truth)
            printed = {"paper_bias_pct": bias, "paper_rmse_pct": rmse} if self.size == PAPER_FRACTION else {}
            parts.append(rows.assign(scope=scope, level=levels, **printed))
        return pd.concat(parts)

    def _estimates(self, correlation: str, coverage: float, units: int, random: np.random.Generator) -> Floats:
        """For the size and for the total: the truth, CReG, its design SE, and Petersen."""
        chances = link_chances(correlation, coverage)
        links = np.unravel_index(random.choice(chances.size, units, p=chances.ravel()), chances.shape)
        frames = [self._sample(one, random) for one in links]
        first, second = links[0] > 0, links[1] > 0
        rows = np.full((2, 4), np.nan)
        to_total = random.gamma(_GAMMA_SHAPE, (links[0] + 1) * (links[1] + 1))
        for row, values in zip(rows, (np.ones(units), to_total), strict=True):
            # As in the paper, the truth is what a census of both frames would give.
            row[0] = values[first].sum() * values[second].sum() / values[first & second].sum()
            try:
                total = creg(frames[0], frames[1], values)
            except InputError:
                continue
            row[1:] = total.estimate, np.sqrt(total.design_variance), total.petersen
        return rows

    def _sample(self, links: Ints, random: np.random.Generator) -> Frame:
        """Each link is a frame unit of its own."""
        count = max(round(self.size * links.sum()), 2)
        unit = random.choice(np.repeat(np.arange(len(links)), links), count, replace=False)
        chance = np.full(count, count / links.sum())
        size = np.full(count, float(count))
        return Frame.from_links(np.arange(count), unit, chance, links.astype(float), sample_size=size)
