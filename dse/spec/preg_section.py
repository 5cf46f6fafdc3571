"""The study file's settings for PREG, which its relatives share."""

from typing import Literal

from pydantic import NonNegativeInt, field_validator

from dse.spec.section import Breaks, Section

Unit = Literal["person", "dwelling"]
Penalty = Literal["persons", "none"]


class PREGSection(Section):
    benchmarks: tuple[str, ...] | None = None
    second_step: tuple[str, ...] | None = None
    post_strata: tuple[str, ...] | None = None
    cuts: Breaks | None = None
    min_sample: NonNegativeInt | None = None
    bounds: tuple[float, ...] | None = None
    unit: Unit | None = None
    penalty: Penalty | None = None

    @field_validator("bounds")
    @classmethod
    def _are_a_range(cls, bounds: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if bounds and not (len(bounds) == 2 and 0 <= bounds[0] < bounds[1]):
            raise ValueError("give the lowest and the highest adjustment, neither negative, as in [0.7, 1.6]")
        return bounds
