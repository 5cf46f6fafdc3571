"""The study file's sections that name the tables and say what their columns mean."""

from typing import Annotated, Self

from pydantic import Field, PositiveInt, model_validator

from dse.spec.file_section import TableSection
from dse.spec.practice_sections import Mover
from dse.spec.roles import names_a_sex, names_an_age
from dse.spec.section import Section
from dse.spec.shaping_keys import Names, Text, Values


class Covariates(Section):
    continuous: tuple[str, ...] = Field(default=(), description="Numbers on which p and e may depend, such as age.")
    categorical: tuple[str, ...] = Field(default=(), description="Categories on which they may depend.")
    areas: tuple[str, ...] = Field(
        default=(), description="Reported on. An area is a covariate only if it is also under `categorical`."
    )
    e_only: tuple[str, ...] = Field(default=(), description="Categories that are known in the E sample alone.")
    age: str | None = Field(
        default=None,
        description='The covariate that is the age; `""` for none. Default: the one whose name has a word such as '
        "age, agep, edad or idade.",
    )
    sex: str | None = Field(
        default=None, description='The covariate that is the sex; `""` for none. Default: found by its name too.'
    )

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
    weight: str | None = Field(default=None, description="The column of sampling weights. Default: 1.")
    weight_factors: Names = Field(default=(), description="Columns by which the weight is multiplied.")
    selection_probabilities: Names = Field(default=(), description="Columns by which the weight is divided.")
    cluster: str | None = Field(
        default=None,
        description="The column of clusters. They are identified within their stratum, and both samples share "
        "them. Default: each person is one.",
    )
    stratum: str | None = Field(default=None, description="The column of strata.")
    interview: str | None = Field(
        default=None, description="The column that is 1 for an interview and 0 for a non-interview."
    )
    replicate_weights: str | tuple[str, ...] | None = Field(
        default=None, description='Their columns, or what the names start with: `"rep"` finds rep1, rep2 and so on.'
    )


class PersonsSection(SampleSection):
    id: Names | None = Field(default=None, description="The columns by which `[links]` knows the persons.")


class PSampleSection(PersonsSection):
    match: str | None = Field(
        default=None, description="The column that is 1 if the person was found in the census. Fractions are allowed."
    )
    times_counted: str | None = Field(
        default=None, description="In place of `match`, the column of how often the census counted the person."
    )
    should_count: str | None = Field(
        default=None, description="With `times_counted`, the column that is 1 if the person should have been counted."
    )
    as_counted: dict[str, str] = Field(
        default={},
        description="By variable, the column of the census's value, where it can differ. It is blank for someone "
        "not counted.",
    )
    dwelling: str | None = Field(
        default=None, description="The column of each person's dwelling. It and the next three need `times_counted`."
    )
    non_private: str | None = Field(
        default=None, description="The column of how many of the times counted were in non-private dwellings."
    )
    late_return: str | None = Field(
        default=None, description="The column of how many were on forms that came after the survey began."
    )
    non_contact: str | None = Field(
        default=None,
        description="The column that is 1 if the person should have been counted in an imputed or late dwelling.",
    )
    mover: str | None = Field(
        default=None,
        description="The column of mover statuses: non-mover, in-mover or out-mover; also n/i/o and non/in/out.",
    )
    mover_codes: dict[Text, Mover] = Field(default={}, description="What each code of that column stands for.")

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
    correct: str | None = Field(
        default=None, description="The column that is 1 for a correct enumeration. Fractions are allowed."
    )
    erroneous: Values = Field(
        default={},
        description='By column, the values that make a record erroneous whatever its status, as in `{ DUP = ["Y"] }`.',
    )


class MatchListSection(SampleSection):
    """One row for each person whom the survey or the census found in the sampled areas."""

    status: str | None = Field(
        default=None, description="The column of the matching's results, whose codes go under `status_codes`."
    )
    in_census: str | None = Field(
        default=None, description="In place of `status`, the column that is 1 if the census has the person."
    )
    in_survey: str | None = Field(default=None, description="With `in_census`, the same for the survey.")
    correct: str | None = Field(
        default=None,
        description="With those two, the column that is 1 for a correct enumeration. Default: every census record "
        "is correct.",
    )
    erroneous: Values = Field(default={}, description="As in `[e_sample]`.")
    e_weight: str | None = Field(
        default=None, description="The column of the census records' weight, where it is not the survey persons'."
    )
    mover: str | None = Field(default=None, description="As in `[p_sample]`.")
    mover_codes: dict[Text, Mover] = Field(default={}, description="As in `[p_sample]`.")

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

    p_sample: Names = Field(description="The columns that hold the survey person's ID.")
    e_sample: Names = Field(description="The columns that hold the census record's ID.")
    score: str | None = Field(default=None, description="In a file of candidate pairs, the column of their scores.")
    threshold: float | None = Field(default=None, description="The lowest score that makes a pair a link.")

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
    imputed: str | None = Field(
        default=None, description="The column of how many of the count are whole-person imputations."
    )
    non_private: str | None = Field(default=None, description="The column of how many are in non-private dwellings.")
    late_return: str | None = Field(default=None, description="The column of how many are on late returns.")
    unadjusted: Values = Field(
        default={},
        description="By column, the values of the rows that the survey does not cover. They enter the census and "
        "every estimate as counted.",
    )
    repeats: str | None = Field(
        default=None,
        description="The column of how many identical rows each stands for. A streamed census is saved with one.",
    )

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

    dwelling: str = Field(description="The column of the dwelling's label, unique in the file.")
    times_counted: str = Field(description="The column of how often the census listed the dwelling.")
    vacant: str | None = Field(default=None, description="The column that is 1 if there is no one to survey.")
    broad: tuple[str, ...] = Field(
        default=(), description="Categories known for every dwelling, the most important first."
    )
    fine: tuple[str, ...] = Field(
        default=(), description="Categories known where the census has the dwelling, and blank elsewhere."
    )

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
    first: str | None = Field(
        default=None, description="The column that is 1 for those on the first list, which plays the census."
    )
    second: str | None = Field(default=None, description="The same for the second list, which plays the P sample.")
    others: Names | None = Field(
        default=None,
        description="The columns of further lists, which are only compared. Default: those that plainly are lists.",
    )
    history: str | None = Field(
        default=None, description="In place of `first` and `second`, the column of capture histories such as 10 and 01."
    )
    occasions: Annotated[tuple[PositiveInt, ...], Field(min_length=2, max_length=2)] = Field(
        default=(1, 2), description="The places in a history of the two lists to use, from 1."
    )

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
