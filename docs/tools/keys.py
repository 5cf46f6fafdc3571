"""The reference for the study file's keys. A key that many sections have is described once."""

import inspect
import json
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from docs.tools.markup import split_default, table
from dse.spec.file_section import FileSection, TableSection
from dse.spec.section import Section
from dse.spec.study_spec import Spec
from dse.spec.table_sections import SampleSection

_OPENING = """\
Every key of [the study file](study-file.md). A key is optional unless it says otherwise. Bands are closed on the left.
In Python the same keys go to `dse.from_frames` as a dictionary, and a method's keys are its keyword options."""
# From the most general. Each has the keys of those before it.
_SHARED: dict[type[Section], str] = {FileSection: "Any file", TableSection: "Any table", SampleSection: "Any sample"}


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _section_in(field: FieldInfo) -> type[Section] | None:
    classes = filter(inspect.isclass, _parts(field.annotation))
    return next((one for one in classes if issubclass(one, Section)), None)


def _written(value: object) -> str:
    # A bar would end the table's cell, and code cannot escape it in every kind of Markdown.
    return "a vertical bar" if value == "|" else f"`{json.dumps(value)}`"


def _row(key: str, field: FieldInfo) -> tuple[str, str, str]:
    meaning, default = split_default(field.description or "")
    choices = [value for part in _parts(field.annotation) if get_origin(part) is Literal for value in get_args(part)]
    if len(choices) > 1:
        meaning += f" Values: {', '.join(map(_written, choices))}."
    if field.is_required():
        default = "required"
    elif field.default not in (None, (), {}):
        default = _written(field.default)
    return f"`{key}`", meaning, default


def _link(title: str) -> str:
    return f"[{title.lower()}](#{title.lower().replace(' ', '-')})"


def _section(title: str, section: type[Section], about: str, path: str, seen: dict[type[Section], str]) -> list[str]:
    """`path` is what its keys start with. `seen` has the titles of the sections that are described already."""
    blocks = [f"## {title}"]
    if section in seen:
        return [*blocks, f"{about} It takes the keys of {seen[section]}."]
    seen[section] = title
    bases = [base for base in _SHARED if issubclass(section, base) and base is not section]
    if bases:
        about += f" It takes the keys of {_link(_SHARED[bases[-1]])}."
    inherited = bases[-1].model_fields if bases else {}
    own = {key: field for key, field in section.model_fields.items() if key not in inherited}
    rows = [_row(key, field) for key, field in own.items() if not _section_in(field)]
    if about:
        blocks.append(about.strip())
    if rows:
        blocks.append(table(("Key", "Meaning", "Default"), rows))
    for key, field in own.items():
        if inner := _section_in(field):
            name = path + key + (".NAME" if get_origin(field.annotation) is dict else "")
            heading = f"`[[{name}]]`" if get_origin(field.annotation) is tuple else f"`[{name}]`"
            blocks += _section(heading, inner, field.description or "", f"{name}.", seen)
    return blocks


def page() -> list[str]:
    seen: dict[type[Section], str] = {}
    blocks = ["# Study keys", _OPENING, *_section("At the top", Spec, "", "", seen)]
    for section, title in _SHARED.items():
        blocks += _section(title, section, "", "TABLE.", seen)
    return blocks
