"""The study file's sections on survey practice and replicate weights."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from dse.spec.section import Breaks, Section
from dse.survey.replicates import ReplicateMethod

Mover = Literal["non-mover", "in-mover", "out-mover", "out of scope"]
Procedure = Literal["A", "B", "C"]


class PracticeSection(Section):
    movers: Procedure | None = Field(
        default=None,
        description="The procedure for movers. Default: C if the file has both kinds of mover, or else the one "
        "that it allows.",
    )
    unresolved: Literal["impute", "drop", "refuse"] | None = Field(
        default=None, description="What to do with an unresolved status. Default: impute, with a warning."
    )
    non_interviews: Literal["cluster", "class"] = Field(
        default="cluster", description="Over whom a non-interview's weight is spread."
    )
    missing_covariates: Literal["refuse", "impute", "drop"] = Field(
        default="refuse", description="What to do with a blank covariate."
    )
    classes: tuple[str, ...] | None = Field(
        default=None,
        description="The covariates and areas within which to impute, the most important first; `[]` for one "
        "class. Default: the E-only and categorical covariates.",
    )
    cuts: Breaks = Field(default={}, description="Where bands start, for each continuous covariate in `classes`.")
    ranges: dict[str, tuple[float, float]] = Field(
        default={}, description="By continuous covariate, its lowest and highest valid value. Any other is missing."
    )
    unknown_categories: Literal["refuse", "missing"] = Field(
        default="refuse", description="What to do with a sample's category that the census lacks."
    )
    invalid_weights: Literal["refuse", "drop"] = Field(
        default="refuse", description="What to do with a blank or negative weight."
    )
    lone_clusters: Literal["centre", "merge"] = Field(
        default="centre", description="What to do with a stratum that has one cluster."
    )
    fpc: str | PositiveFloat | None = Field(
        default=None,
        description="The finite population correction: the share of clusters that was sampled, their number in "
        "the population, or a column with either for each stratum. Default: none.",
    )

    @model_validator(mode="after")
    def _ranges_increase(self) -> Self:
        for name, (low, high) in self.ranges.items():
            if low > high:
                raise ValueError(f"the range of '{name}' must give the lowest valid value first")
        return self


class ReplicatesSection(Section):
    method: ReplicateMethod = Field(description="How the replicate weights were made.")
    fay: Annotated[float, Field(ge=0, lt=1)] | None = Field(
        default=None, description='Fay\'s coefficient, with the method `"fay"`.'
    )
    factors: PositiveFloat | tuple[NonNegativeFloat, ...] | None = Field(
        default=None,
        description="What each squared deviation is multiplied by: one number, or one for each replicate. "
        "Default: the method's.",
    )
    degrees_of_freedom: Annotated[float, Field(ge=1)] | None = Field(
        default=None,
        description="Of intervals and tests. Default: the rank of the weights less one, and no more than clusters "
        "minus strata.",
    )

    @model_validator(mode="after")
    def _fay_goes_with_its_method(self) -> Self:
        if (self.method == "fay") != (self.fay is not None):
            raise ValueError("give Fay's coefficient, 'fay', with the method \"fay\" and with no other")
        return self
