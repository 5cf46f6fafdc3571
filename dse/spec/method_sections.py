"""The study file's settings for PS, LR and local PS. A key left out gets its default when the method is fitted."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveFloat

from dse.spec.section import Breaks, Section
from dse.survey.variance import Variance

Kernel = Literal["gaussian", "epanechnikov"]
LeaveOut = Literal["person", "cluster"]
Basis = Literal["model", "assisted", "blend", "auto"]


def _is_a_level(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError("the level is a share between 0 and 1, such as 0.9")
    return level


class EstimationSection(Section):
    methods: tuple[str, ...] | None = Field(
        default=None,
        description="The methods that commands and pages use. Default: `ps`, `lr`, `local-ps`, "
        "`local-ps-debiased` and `preg`.",
    )
    variance: Variance | None = Field(
        default=None,
        description="How standard errors are found. Default: linearised, unless replicate weights are supplied.",
    )
    lead: str | None = Field(
        default=None,
        description="The method behind sentences, maps, reports and factors. Default: the recommended one.",
    )
    basis: Basis | None = Field(
        default=None,
        description='What tables for groups and areas rest on. Default: `"auto"` on pages, in reports and in `dse '
        'table`; `"model"` in other commands and Python.',
    )
    level: Annotated[float, AfterValidator(_is_a_level)] | None = Field(
        default=None, description="The level of intervals and tests. Default: 0.95."
    )


class PSSection(Section):
    strata: tuple[str, ...] | None = Field(
        default=None,
        description="The variables to cross; `[]` is the Petersen estimator. An area named here borrows no rates "
        "from others. Default: every covariate.",
    )
    cuts: Breaks | None = Field(
        default=None,
        description="Where bands start, as in `{ age = [18, 30, 50] }`. Default: for an age 5, 10, 18, 30 and 50; "
        "otherwise the matched persons' quartiles.",
    )
    min_sample: NonNegativeInt | None = Field(
        default=None,
        description="Post-strata with fewer persons are merged; 0 turns that off. Default: 100; down to 25 in a "
        "small study, and more where matches are few.",
    )
    chapman: bool | None = Field(
        default=None, description="Chapman's correction, for two lists, with Seber's (1970) variance. Default: `false`."
    )


class LRSection(Section):
    terms: tuple[str, ...] | None = Field(
        default=None,
        description='Covariates, areas, and products such as `"age:sex"`. Never evaluated as a formula. Default: '
        "every covariate that the matches can bear.",
    )
    e_terms: tuple[str, ...] | None = Field(
        default=None,
        description="The terms of e, where they differ. Default: `terms` if given; otherwise every covariate.",
    )
    knots: Breaks | None = Field(
        default=None,
        description="By covariate, the interior knots of a cubic B-spline; `[]` is a cubic. Default: as for "
        "`ps.cuts`; none with under 500 matches or non-matches, or where the default terms cannot "
        "bear them.",
    )


class LocalPSSection(Section):
    kernel: Kernel | None = Field(
        default=None, description='The kernel of continuous covariates. Default: `"gaussian"`.'
    )
    leave_out: LeaveOut | None = Field(
        default=None, description='What cross-validation leaves out. Default: `"person"`.'
    )
    p: dict[str, PositiveFloat] | None = Field(
        default=None,
        description="The bandwidths of p, as in `{ age = 4.0, sex = 0.8 }`. Default: any left out is "
        "cross-validated, among those with enough matches.",
    )
    e: dict[str, PositiveFloat] | None = Field(
        default=None, description="The bandwidths of e. Default: any left out is cross-validated."
    )
