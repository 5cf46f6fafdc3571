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
    rows: Annotated[Names, Field(max_length=MOST_ROW_VARIABLES)] = Field(
        default=(), description="Up to three covariates or areas."
    )
    columns: str | None = Field(default=None, description="One more, across the top.")
    indicators: Annotated[tuple[Indicator, ...], BeforeValidator(as_list), Field(min_length=1)] = Field(
        default=("undercount_pct",), description="What each cell shows: columns of `dse components`."
    )

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.rows, self.columns) if self.columns else self.rows

    @model_validator(mode="after")
    def _each_variable_stands_once(self) -> Self:
        if len(set(self.variables)) < len(self.variables):
            raise ValueError("a variable can stand only once among the rows and columns")
        return self


class TablesSection(Section):
    cuts: Breaks = Field(
        default={},
        description="Where the bands that results are reported in start. Default: as the default of `ps.cuts`.",
    )
    sign: Sign = Field(
        default="undercount", description='`"us"` shows the net coverage error, in which an undercount is negative.'
    )
    small_sample: NonNegativeInt = Field(
        default=30, description="A figure with fewer persons in either sample is marked."
    )
    min_persons: NonNegativeInt = Field(
        default=0, description="A report withholds groups with fewer persons in either sample."
    )
    kept: dict[str, KeptTable] = Field(default={}, description="By title, the tables that go into the report.")


class ColumnPair(Section):
    """The columns in which the census and the survey answer one question."""

    census: str | None = Field(
        default=None,
        description="The column of the census's answer: in the survey's file, or with links in the E sample's. "
        "Default: with links, the question's name.",
    )
    survey: str | None = Field(
        default=None, description="The column of the survey's answer. Default: the question's name."
    )
    cuts: Points | None = Field(default=None, description="Where bands start, if the answers are numbers.")
