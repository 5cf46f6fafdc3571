"""The study file's sections on survey practice and replicate weights."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from dse.spec.section import Breaks, Section
from dse.survey.replicates import ReplicateMethod

Mover = Literal["non-mover", "in-mover", "out-mover", "out of scope"]
Procedure = Literal["A", "B", "C"]


class PracticeSection(Section):
    movers: Procedure | None = None
    unresolved: Literal["impute", "drop", "refuse"] | None = None
    non_interviews: Literal["cluster", "class"] = "cluster"
    missing_covariates: Literal["refuse", "impute", "drop"] = "refuse"
    classes: tuple[str, ...] | None = None
    cuts: Breaks = {}  # noqa: RUF012 (pydantic copies defaults)
    ranges: dict[str, tuple[float, float]] = {}  # noqa: RUF012
    unknown_categories: Literal["refuse", "missing"] = "refuse"
    invalid_weights: Literal["refuse", "drop"] = "refuse"
    lone_clusters: Literal["centre", "merge"] = "centre"
    fpc: str | PositiveFloat | None = None

    @model_validator(mode="after")
    def _ranges_increase(self) -> Self:
        for name, (low, high) in self.ranges.items():
            if low > high:
                raise ValueError(f"the range of '{name}' must give the lowest valid value first")
        return self


class ReplicatesSection(Section):
    method: ReplicateMethod
    fay: Annotated[float, Field(ge=0, lt=1)] | None = None
    factors: PositiveFloat | tuple[NonNegativeFloat, ...] | None = None
    degrees_of_freedom: Annotated[float, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _fay_goes_with_its_method(self) -> Self:
        if (self.method == "fay") != (self.fay is not None):
            raise ValueError("give Fay's coefficient, 'fay', with the method \"fay\" and with no other")
        return self
