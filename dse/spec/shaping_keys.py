"""The types of the keys that turn an office's own files into tidy tables. None is ever evaluated."""

from typing import Annotated

from pydantic import BeforeValidator, Field


def as_list(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


def _as_text(value: object) -> object:
    """A code means the same whether it is written 1 or "1"."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if isinstance(value, int | float) else value


Text = Annotated[str, BeforeValidator(_as_text)]
Names = Annotated[tuple[str, ...], BeforeValidator(as_list)]
# By column, some of its values.
Values = dict[str, Annotated[tuple[Text, ...], BeforeValidator(as_list), Field(min_length=1)]]
# By variable, what each code is called.
Labels = dict[str, dict[Text, Text]]
# By variable: the lowest and highest value of a continuous one, or the levels of any other.
Scope = dict[str, Annotated[tuple[int | float | str, ...], BeforeValidator(as_list), Field(min_length=1)]]
