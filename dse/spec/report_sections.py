"""The study file's sections on how results are reported. None of their keys changes an estimate."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, model_validator

from dse.spec.section import Breaks, Points, Section
from dse.spec.shaping_keys import Names, as_list

Sign = Literal["undercount", "us"]
Indicator = Literal[
    "census",
    "estimate",
    "undercount_pct",
    "net_undercount",
    "match_rate_pct",
    "correct_rate_pct",
    "omission_pct",
    "omissions",
    "erroneous_pct",
    "erroneous",
    "duplicate_pct",
    "other_erroneous_pct",
    "correct",
    "imputed",
    "gross_error_pct",
    "factor",
    "cv_pct",
    "design_effect",
    "persons",
    "clusters",
]
MOST_ROW_VARIABLES = 3


class KeptTable(Section):
    rows: Annotated[Names, Field(max_length=MOST_ROW_VARIABLES)] = ()
    columns: str | None = None
    indicators: Annotated[tuple[Indicator, ...], BeforeValidator(as_list), Field(min_length=1)] = ("undercount_pct",)

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.rows, self.columns) if self.columns else self.rows

    @model_validator(mode="after")
    def _each_variable_stands_once(self) -> Self:
        if len(set(self.variables)) < len(self.variables):
            raise ValueError("a variable can stand only once among the rows and columns")
        return self


class TablesSection(Section):
    cuts: Breaks = {}  # noqa: RUF012 (pydantic copies defaults)
    sign: Sign = "undercount"
    small_sample: NonNegativeInt = 30
    min_persons: NonNegativeInt = 0
    kept: dict[str, KeptTable] = {}  # noqa: RUF012


class ColumnPair(Section):
    """The columns in which the census and the survey answer one question."""

    census: str | None = None
    survey: str | None = None
    cuts: Points | None = None
