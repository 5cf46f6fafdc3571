"""The study file's settings for PREG, which its relatives share."""

from typing import Literal

from pydantic import Field, NonNegativeInt, field_validator

from dse.spec.section import Breaks, Section

Unit = Literal["person", "dwelling"]
Penalty = Literal["persons", "none"]


class PREGSection(Section):
    benchmarks: tuple[str, ...] | None = Field(
        default=None,
        description='Terms such as `"state"` and `"age:sex"`. Each category\'s census total is reproduced. '
        "Default: every covariate and area.",
    )
    second_step: tuple[str, ...] | None = Field(
        default=None,
        description="The benchmarks for all dwellings, where the study has `non_private`. Default: `benchmarks`.",
    )
    post_strata: tuple[str, ...] | None = Field(
        default=None,
        description="The variables that DSP and DSPY cross. Default: the covariates in `benchmarks`, without the "
        "areas.",
    )
    cuts: Breaks | None = Field(
        default=None, description="Where the bands of each continuous covariate start. Default: as for `ps.cuts`."
    )
    min_sample: NonNegativeInt | None = Field(
        default=None,
        description="A benchmark with fewer matched persons is merged; at 0, only one with none is. Default: 5; "
        "with the default benchmarks, up to 10 where few are matched.",
    )
    bounds: tuple[float, ...] | None = Field(
        default=None,
        description="The lowest and highest adjustment of the P sample, over all its steps, as in `[0.7, 1.6]`. "
        "Default: none.",
    )
    unit: Unit | None = Field(
        default=None, description='`"dwelling"` gives all in a dwelling one adjustment. Default: `"person"`.'
    )
    penalty: Penalty | None = Field(
        default=None,
        description='By dwelling, whether the adjustment is divided by the number of persons. Default: `"persons"`.',
    )

    @field_validator("bounds")
    @classmethod
    def _are_a_range(cls, bounds: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if bounds and not (len(bounds) == 2 and 0 <= bounds[0] < bounds[1]):
            raise ValueError("give the lowest and the highest adjustment, neither negative, as in [0.7, 1.6]")
        return bounds
