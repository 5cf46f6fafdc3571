"""What every table's section has: its file, and how to read it."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from dse.spec.section import Section
from dse.spec.shaping_keys import Names, Values

UNRESOLVED = "unresolved"
OUT_OF_SCOPE = "out of scope"
DUPLICATE = "duplicate"
# What a code of a match list's status can stand for, beside the last two above.
MATCH_RESULTS = ("matched", "survey only", "census only", "erroneous", "survey unresolved", "census unresolved")


def _status(value: object) -> float | str:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, int | float) and 0 <= value <= 1:
        return value
    if isinstance(value, str) and value in (UNRESOLVED, OUT_OF_SCOPE, DUPLICATE, *MATCH_RESULTS):
        return value
    results = ", ".join(f'"{result}"' for result in MATCH_RESULTS)
    raise ValueError(
        f'a code stands for 1, 0, a probability between them, "{UNRESOLVED}", "{DUPLICATE}" or "{OUT_OF_SCOPE}"; '
        f"or in a match list for {results}"
    )


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is no known encoding; try utf-8, utf-16 or cp1252") from None
    return name


# The keys that decide which rows and columns a file gives. The others only say what values mean.
LAYOUT_KEYS = ("sheet", "header_row", "separator", "encoding")


class Reading(Section):
    """How to read a file. What is left out is found from the file, or asked for."""

    sheet: str | None = Field(
        default=None, description="The sheet's name. Needed if more than one visible sheet holds a table."
    )
    header_row: Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="The last row of the header, from 1."
    )
    separator: Literal[",", ";", "\t", "|", " "] | None = Field(
        default=None, description="What stands between columns of text."
    )
    encoding: Annotated[str, AfterValidator(_encoding)] | None = Field(
        default=None, description='Such as `"utf-8"` or `"cp1251"`.'
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark. The other one, a space or an apostrophe may separate thousands."
    )
    totals: Literal["skip", "keep"] | None = Field(
        default=None, description='`"skip"` leaves out every row called Total; `"keep"` looks for no totals.'
    )
    catalog: str | None = Field(default=None, description="A SAS file's format catalog, relative to the study file.")
    status_codes: dict[str, dict[str, Annotated[int | float | str, BeforeValidator(_status)]]] = Field(
        default={},
        description='By column, what each code stands for: 1, 0, a probability, `"unresolved"`, `"duplicate"`, '
        '`"out of scope"`, or a result in a match list.',
    )

    def reading_keys(self) -> dict[str, object]:
        """The reading keys that are set, as the study file has them."""
        return {key: value for key in Reading.model_fields if (value := getattr(self, key))}


class FileSection(Reading):
    file: str | None = Field(
        default=None,
        description="The file, relative to the study file. With DataFrames it is left out, or in a join names a frame.",
    )


class Join(FileSection):
    """Another file whose columns are added. Each row must find exactly one of its rows."""

    on: Annotated[Names, Field(min_length=1)] = Field(description="The columns that the two files share.")
    their_keys: Names | None = Field(default=None, description="The other file's names for them, where they differ.")

    @model_validator(mode="after")
    def _keys_pair_up(self) -> Self:
        if self.their_keys is not None and len(self.their_keys) != len(self.on):
            raise ValueError("'their_keys' must name one column for each of 'on'")
        return self


class TableSection(FileSection):
    count: str | None = Field(
        default=None,
        description="The column that says how many identical persons a row stands for. Default: a row is one.",
    )
    columns: dict[str, str] = Field(
        default={}, description='By variable, this file\'s name for it, as in `{ age = "EDAD" }`.'
    )
    join: tuple[Join, ...] = Field(default=(), description="Other files whose columns are added.")
    keep: Values = Field(
        default={},
        description='By column, the values of the rows to use; `""` is a blank. A row must meet every `keep` and '
        "no `drop`.",
    )
    drop: Values = Field(default={}, description="By column, the values of the rows to leave out.")
    wide: Values = Field(
        default={},
        description="By variable, the levels that head the columns of counts. It takes the place of `count`.",
    )
    fill_down: Names | None = Field(
        default=None,
        description="The columns whose label stands only on its first row. Default: those of a census that "
        "plainly head blocks of rows.",
    )

    @property
    def result_column(self) -> str | None:
        """The column whose codes stand for `MATCH_RESULTS`."""
        return None

    @model_validator(mode="after")
    def _counts_have_one_source(self) -> Self:
        if self.wide and self.count:
            raise ValueError("the columns under 'wide' hold the counts, so leave 'count' out")
        return self

    @model_validator(mode="after")
    def _codes_suit_their_column(self) -> Self:
        for column, codes in self.status_codes.items():
            is_result = column.casefold() == (self.result_column or "").casefold()
            for code, meaning in codes.items():
                if meaning not in (OUT_OF_SCOPE, DUPLICATE) and (meaning in MATCH_RESULTS) != is_result:
                    wanted = ", ".join(f'"{result}"' for result in MATCH_RESULTS) if is_result else "1 or 0"
                    raise ValueError(f"code '{code}' of '{column}' cannot stand for {meaning!r} here; use {wanted}")
        return self
