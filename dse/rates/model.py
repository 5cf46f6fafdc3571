"""What every model of a rate provides."""

from collections.abc import Sequence
from typing import Protocol

from dse.arrays import Floats
from dse.problems import Problem
from dse.study.cells import Cells
from dse.study.pooling import Pooled

RATE_NAMES = {"p": "match rate p", "e": "correct-enumeration rate e"}
# Below this a match rate is zero for all purposes, and one record would stand for a million people.
NO_RATE = 1e-6


class Predictor(Protocol):
    """A model's rates at fixed points, as a function of the pooled sample's sums."""

    @property
    def rates(self) -> Floats: ...

    @property
    def problems(self) -> Sequence[Problem]: ...

    def under(self, weight: Floats, success: Floats) -> Floats:
        """The rates refitted to other sums, with the settings fixed."""

    def slopes(self, by_rate: Floats) -> tuple[Floats, Floats]:
        """Turn derivatives by the rates (points by statistics) into those by weight and by success."""


class RateModel(Protocol):
    @property
    def sample(self) -> Pooled: ...

    def at(self, points: Cells) -> Predictor: ...
