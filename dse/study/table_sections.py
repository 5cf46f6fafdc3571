"""The study file's sections that name the tables and say what their columns mean."""

from typing import Self

from pydantic import model_validator

from dse.study.file_section import TableSection
from dse.study.practice_sections import Mover
from dse.study.section import Section


class Covariates(Section):
    continuous: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    e_only: tuple[str, ...] = ()

    @property
    def modelled(self) -> tuple[str, ...]:
        """The covariates x, on which both rates may depend."""
        return self.continuous + self.categorical

    @property
    def shared(self) -> tuple[str, ...]:
        """The variables that every table has."""
        return tuple(dict.fromkeys(self.modelled + self.areas))

    @model_validator(mode="after")
    def _each_name_has_one_role(self) -> Self:
        for names in (self.modelled + self.e_only, self.continuous + self.areas + self.e_only):
            for name in names:
                if names.count(name) > 1:
                    raise ValueError(f"'{name}' is listed twice; only a categorical covariate can also be an area")
                if ":" in name:
                    raise ValueError(f"'{name}' holds a colon, which marks an interaction; rename the column")
        return self


class SampleSection(TableSection):
    weight: str | None = None
    cluster: str | None = None
    stratum: str | None = None
    interview: str | None = None
    # The columns, or what their names start with before a number.
    replicate_weights: str | tuple[str, ...] | None = None


class PSampleSection(SampleSection):
    match: str | None = None
    times_counted: str | None = None
    should_count: str | None = None
    as_counted: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    mover: str | None = None
    mover_codes: dict[str, Mover] = {}  # noqa: RUF012

    @model_validator(mode="after")
    def _has_one_kind_of_status(self) -> Self:
        counted = (self.times_counted, self.should_count)
        if not (all(counted) if self.match is None else not any(counted) and not self.as_counted):
            raise ValueError("give either 'match', or both 'times_counted' and 'should_count'")
        if self.mover and self.match is None:
            raise ValueError("'mover' needs a 'match' status; times-counted data have no mover procedure")
        return self


class ESampleSection(SampleSection):
    correct: str


class CensusSection(TableSection):
    imputed: str | None = None


class ListsSection(TableSection):
    first: str
    second: str

    @model_validator(mode="after")
    def _lists_differ(self) -> Self:
        if self.first == self.second:
            raise ValueError("'first' and 'second' name the same column")
        return self
