"""The study file's sections that name the tables and say what their columns mean."""

from typing import Annotated, Self

from pydantic import Field, PositiveInt, model_validator

from dse.spec.file_section import TableSection
from dse.spec.practice_sections import Mover
from dse.spec.roles import names_a_sex, names_an_age
from dse.spec.section import Section
from dse.spec.shaping_keys import Names, Text, Values


class Covariates(Section):
    continuous: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    e_only: tuple[str, ...] = ()
    # The covariates that play these roles; "" says that none does. By default their names decide.
    age: str | None = None
    sex: str | None = None

    @property
    def age_variable(self) -> str | None:
        if self.age is not None:
            return self.age or None
        return next(filter(names_an_age, self.modelled), None)

    @property
    def sex_variable(self) -> str | None:
        if self.sex is not None:
            return self.sex or None
        return next((name for name in self.categorical if names_a_sex(name) and name != self.age_variable), None)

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
        if self.age and self.age not in self.modelled:
            raise ValueError(f"'age' names '{self.age}', which is no covariate")
        if self.sex and self.sex not in self.categorical:
            raise ValueError(f"'sex' names '{self.sex}', which is no categorical covariate")
        return self


class SampleSection(TableSection):
    weight: str | None = None
    # The weight is multiplied by these columns, and divided by those.
    weight_factors: Names = ()
    selection_probabilities: Names = ()
    cluster: str | None = None
    stratum: str | None = None
    interview: str | None = None
    # The columns, or what their names start with before a number.
    replicate_weights: str | tuple[str, ...] | None = None


class PersonsSection(SampleSection):
    id: Names | None = None  # what [links] knows the persons by


class PSampleSection(PersonsSection):
    match: str | None = None
    times_counted: str | None = None
    should_count: str | None = None
    as_counted: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    dwelling: str | None = None
    # How many of the times counted were in non-private dwellings, and on late returns.
    non_private: str | None = None
    late_return: str | None = None
    # 1 = should have been counted in a dwelling that was imputed, or whose form came late.
    non_contact: str | None = None
    mover: str | None = None
    mover_codes: dict[Text, Mover] = {}  # noqa: RUF012

    @model_validator(mode="after")
    def _has_one_kind_of_status(self) -> Self:
        counted = (self.times_counted, self.should_count)
        # With an ID, the match status can come from [links].
        matched = bool(self.match or (self.id and not any(counted)))
        if not ((not any(counted) and not self.as_counted) if matched else all(counted)):
            raise ValueError("give either 'match', or both 'times_counted' and 'should_count'")
        if self.mover and not matched:
            raise ValueError("'mover' needs a 'match' status; times-counted data have no mover procedure")
        for key in ("dwelling", "non_private", "late_return", "non_contact"):
            if matched and getattr(self, key):
                raise ValueError(f"'{key}' needs 'times_counted' and 'should_count' in place of 'match'")
        return self


class ESampleSection(PersonsSection):
    correct: str | None = None
    # By column, the values that make a record erroneous whatever its status.
    erroneous: Values = {}  # noqa: RUF012


class MatchListSection(SampleSection):
    """One row for each person whom the survey or the census found in the sampled areas."""

    status: str | None = None
    in_census: str | None = None
    in_survey: str | None = None
    correct: str | None = None
    erroneous: Values = {}  # noqa: RUF012
    # The census records' weight, where it is not the survey persons'.
    e_weight: str | None = None
    mover: str | None = None
    mover_codes: dict[Text, Mover] = {}  # noqa: RUF012

    @property
    def result_column(self) -> str | None:
        return self.status

    @model_validator(mode="after")
    def _has_a_status_or_flags(self) -> Self:
        flags = (self.in_census, self.in_survey)
        if not (not any(flags) if self.status else all(flags)):
            raise ValueError("give either 'status', or both 'in_census' and 'in_survey'")
        if self.in_census and self.in_census == self.in_survey:
            raise ValueError("'in_census' and 'in_survey' name the same column")
        if self.e_weight and self.replicate_weights:
            raise ValueError("one set of replicate weights cannot serve two weights; give the samples apart")
        return self


class LinksSection(TableSection):
    """One row for each pair of a survey person and a census record that are the same person."""

    p_sample: Names
    e_sample: Names
    # Where the file also has candidate pairs: only those whose score reaches the threshold are links.
    score: str | None = None
    threshold: float | None = None

    @model_validator(mode="after")
    def _is_a_list_of_pairs(self) -> Self:
        if self.count or self.wide:
            raise ValueError("each link has a row of its own, so there is no 'count' or 'wide'")
        if self.p_sample == self.e_sample:
            raise ValueError("'p_sample' and 'e_sample' name the same column")
        if (self.score is None) != (self.threshold is None):
            raise ValueError("give both 'score' and 'threshold', or neither")
        return self


class CensusSection(TableSection):
    imputed: str | None = None
    non_private: str | None = None
    late_return: str | None = None
    # The rows that the survey does not cover.
    unadjusted: Values = {}  # noqa: RUF012
    # The column that says how many identical rows each stands for. A streamed census is saved with one.
    repeats: str | None = None

    @model_validator(mode="after")
    def _parts_have_one_count(self) -> Self:
        if self.wide and self.parts:
            raise ValueError(f"'{next(iter(self.parts))}' is a part of one count, so it cannot go with 'wide'")
        return self

    @property
    def parts(self) -> dict[str, str]:
        """By key, the columns that say how many of the count are of some kind. No one is of two kinds."""
        return {key: column for key in ("imputed", "non_private", "late_return") if (column := getattr(self, key))}


class DwellingsSection(SampleSection):
    """Every selected dwelling, the vacant and the non-responding ones too."""

    dwelling: str
    times_counted: str
    vacant: str | None = None
    broad: tuple[str, ...] = ()
    fine: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _has_a_row_for_each_dwelling(self) -> Self:
        if self.count:
            raise ValueError("each dwelling has a row of its own, so there is no 'count'")
        if len(set(self.broad + self.fine)) < len(self.broad + self.fine):
            raise ValueError("list each variable once; the fine post-strata lie within the broad ones already")
        return self


class CensusDwellingsSection(TableSection):
    """The census's count of private dwellings, by the variables of the post-strata."""


class TruthSection(TableSection):
    """Of synthetic data: the covariates and areas, `population`, `p` and `e`."""


class ListsSection(TableSection):
    first: str | None = None
    second: str | None = None
    # The columns of further lists, which are only compared. Left out: those that plainly are lists.
    others: Names | None = None
    history: str | None = None
    # The places in a history of the two lists to use, from 1.
    occasions: Annotated[tuple[PositiveInt, ...], Field(min_length=2, max_length=2)] = (1, 2)

    @model_validator(mode="after")
    def _lists_differ(self) -> Self:
        columns = (self.first, self.second)
        if not (not any(columns) if self.history else all(columns)):
            raise ValueError("give either 'history', or both 'first' and 'second'")
        if self.first and self.first == self.second:
            raise ValueError("'first' and 'second' name the same column")
        if self.occasions[0] == self.occasions[1]:
            raise ValueError("'occasions' names the same list twice")
        return self
