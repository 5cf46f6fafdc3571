"""What every table's section has: its file, and how to read it."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from dse.spec.section import Section

UNRESOLVED = "unresolved"


def _status(value: object) -> float | str:
    if value == UNRESOLVED:
        return UNRESOLVED
    if isinstance(value, int | float) and 0 <= value <= 1:
        return value + 0  # true is 1
    raise ValueError(f'a code stands for 1, 0, a probability between them, or "{UNRESOLVED}"')


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is no known encoding; try utf-8, utf-16 or cp1252") from None
    return name


# The keys that decide which rows and columns a file gives. The others only say what values mean.
LAYOUT_KEYS = ("sheet", "header_row", "separator", "encoding", "totals")


class Reading(Section):
    """How to read a file. What is left out is found from the file, or asked for."""

    sheet: str | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    totals: Literal["skip", "keep"] | None = None
    catalog: str | None = None
    # By column, what each code stands for.
    status_codes: dict[str, dict[str, Annotated[int | float | str, BeforeValidator(_status)]]] = {}  # noqa: RUF012

    def reading_keys(self) -> dict[str, object]:
        """The reading keys that are set, as the study file has them."""
        return {key: value for key in Reading.model_fields if (value := getattr(self, key))}


class TableSection(Reading):
    file: str | None = None
    count: str | None = None
