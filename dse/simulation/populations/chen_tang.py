"""The population of Chen and Tang's (2011) section 6, on cells of whole years of age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special
from scipy.interpolate import BSpline

from dse.arrays import Floats, Ints
from dse.simulation.populations.dependent_lists import four_chances

AGES = np.arange(71)
KNOTS, WRONG_KNOTS, CUTS = (10, 20, 30), (10, 20), (10, 25, 50)
X_LEVELS = {"origin": 7, "region": 4, "sex": 2, "tenure": 2}
Z_LEVELS = X_LEVELS | {"followup": 2}
# Arrays run over the 112 cells of X, the E-only covariate and age.
SHAPE = (112, 2, len(AGES))

_DEGREE = 3
_COEFFICIENT_SEED = 2011
# Of the spline's coefficients.
_VARIANCES = (0.2, 0.001, 0.001, 0.2, 0.1, 0.1, 0.1)
_P_MEANS = (3.0, 0.5, -0.5, -3.5, 3.0, -2.5, 1.0)
_E_MEANS = ((3.0, 0.8, -0.3, -3.5, 3.0, -2.0, 1.0), (1.0, 0.8, -0.3, -3.5, 3.0, -2.0, 1.0))


def spline(knots: tuple[int, ...]) -> Floats:
    """Ages by columns: an intercept, and the cubic B-splines but the first."""
    padded = np.pad([AGES[0], *knots, AGES[-1]], _DEGREE, mode="edge")
    basis = BSpline.design_matrix(AGES.astype(float), padded, _DEGREE).toarray()
    basis[:, 0] = 1
    return basis


def cells() -> pd.DataFrame:
    """The covariates of each entry of an array of `SHAPE`, in order."""
    *codes, age = np.indices((*Z_LEVELS.values(), len(AGES))).reshape(len(Z_LEVELS) + 1, -1)
    columns = {
        name: pd.Categorical.from_codes(code, [str(level) for level in range(count)])
        for (name, count), code in zip(Z_LEVELS.items(), codes, strict=True)
    }
    return pd.DataFrame(columns | {"age": age})


@dataclass(frozen=True, eq=False)
class Rates:
    """The chances of being in the E sample (p), correct (e) and, if so, in the P sample (g)."""

    p: Floats
    g: Floats
    e: Floats

    @classmethod
    def drawn(cls, heterogeneity: float) -> "Rates":
        """Equations 23 and 24. As in the paper, the coefficients are drawn once."""
        random = np.random.default_rng(_COEFFICIENT_SEED)

        def rate(*means: tuple[float, ...]) -> Floats:
            logits = (
                random.normal(means, np.sqrt(_VARIANCES), (SHAPE[0], len(means), len(_VARIANCES))) @ spline(KNOTS).T
            )
            return special.expit(logits.mean() + heterogeneity * (logits - logits.mean()))

        return cls(rate(_P_MEANS), rate(_P_MEANS), rate(*_E_MEANS))

    @property
    def phi(self) -> Floats:
        """The mean of e given X."""
        return self.e.mean(axis=1, keepdims=True)

    def subpopulations(self, size: int) -> Floats:
        """The true size of each of the 224, when `size` is the nominal population (equation 1)."""
        return size * self.e.sum(axis=2).ravel() / self.e.size


# The kinds of person. As in the paper's Table 1, an erroneous one is never in the P sample.
IN_E, IN_P, CORRECT = np.array([(1, 1, 1), (1, 0, 1), (0, 1, 1), (0, 0, 1), (1, 0, 0), (0, 0, 0)], dtype=bool).T


def draw_counts(rates: Rates, size: int, odds_ratio: float, random: np.random.Generator) -> Ints:
    """Cells by kinds of person. One multinomial draw is exactly `size` independent persons."""
    p, g, e = (np.broadcast_to(rate, SHAPE).ravel() for rate in (rates.p, rates.g, rates.e))
    genuine = four_chances(p, g, odds_ratio).T * e
    chances = np.column_stack([*genuine, p * (1 - e), (1 - p) * (1 - e)])
    return random.multinomial(size, chances.ravel() / chances.sum()).reshape(len(p), -1)
