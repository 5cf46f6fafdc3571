"""The base of every section of the study file."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def _increasing(points: tuple[float, ...]) -> tuple[float, ...]:
    if list(points) != sorted(set(points)):
        raise ValueError("the values must increase")
    return points


Points = Annotated[tuple[float, ...], AfterValidator(_increasing)]
Breaks = dict[str, Points]
