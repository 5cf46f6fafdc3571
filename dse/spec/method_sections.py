"""The study file's settings for PS, LR and local PS. A key left out gets its default when the method is fitted."""

from typing import Annotated, Literal

from pydantic import AfterValidator, NonNegativeInt, PositiveFloat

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
    methods: tuple[str, ...] | None = None
    variance: Variance | None = None
    lead: str | None = None
    basis: Basis | None = None
    level: Annotated[float, AfterValidator(_is_a_level)] | None = None


class PSSection(Section):
    strata: tuple[str, ...] | None = None
    cuts: Breaks | None = None
    min_sample: NonNegativeInt | None = None
    chapman: bool | None = None


class LRSection(Section):
    terms: tuple[str, ...] | None = None
    e_terms: tuple[str, ...] | None = None
    knots: Breaks | None = None


class LocalPSSection(Section):
    kernel: Kernel | None = None
    leave_out: LeaveOut | None = None
    p: dict[str, PositiveFloat] | None = None
    e: dict[str, PositiveFloat] | None = None
