"""Reading and writing the study file's TOML."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

import tomli_w
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from dse.problems import InputError, Problem, raise_errors, refuse, suggestion
from dse.spec.section import Section
from dse.spec.study_spec import Spec

AnySection = TypeVar("AnySection", bound=Section)
# The key under which `dse draft` lists what it could not guess.
OPEN_QUESTIONS = "open_questions"


def parse_spec(content: bytes, file: str) -> Spec:
    try:
        description = tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise refuse("study-file", "This is not a study file in UTF-8 text.", "Save it as UTF-8.", file) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = "A study file is TOML that names the data files; the dashboard's Data page can write one."
        raise refuse("study-file", f"This is not valid TOML: {error}.", remedy, file) from None
    _require_answers(description.pop(OPEN_QUESTIONS, []), description, file)
    return checked(Spec, description, file)


def _require_answers(keys: object, description: Mapping[str, Any], file: str) -> None:
    remedy = f"Answer the question in the file's comments, or take it out of '{OPEN_QUESTIONS}'."
    unanswered = [key for key in (keys if isinstance(keys, list) else [keys]) if not _is_set(str(key), description)]
    raise_errors(
        [
            Problem("open-question", f"The draft's question '{key}' is still open.", remedy, file=file)
            for key in unanswered
        ]
    )


def _is_set(key: str, section: object) -> bool:
    """A part of the key may hold dots itself, as a column's name can."""
    if not isinstance(section, dict):
        return False
    return key in section or any(
        key.startswith(f"{name}.") and _is_set(key[len(name) + 1 :], inner) for name, inner in section.items()
    )


def checked(section: type[AnySection], description: Mapping[str, Any], file: str | None = None) -> AnySection:
    try:
        return section.model_validate(dict(description))
    except ValidationError as error:
        raise InputError(*(_explain(section, detail, file) for detail in error.errors())) from None


def describe(spec: Spec) -> dict[str, Any]:
    """The spec as plain data, without the keys that are left to their defaults."""
    plain = spec.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    return {"format": spec.format} | {key: value for key, value in plain.items() if value != {} or key in spec.inputs}


def spec_text(spec: Spec) -> str:
    return toml_text(describe(spec))


def toml_text(description: Mapping[str, Any]) -> str:
    """With each list on one line, where tomli-w gives every item its own."""

    def one_line(found: re.Match[str]) -> str:
        items = re.findall(r"    (.*),\n", found[1])
        return f"[{', '.join(items)}]"

    return re.sub(r"\[\n((?:    .*,\n)+)\]", one_line, tomli_w.dumps(description))


def _explain(root: type[Section], detail: ErrorDetails, file: str | None) -> Problem:
    path = [str(part) for part in detail["loc"]]
    key = ".".join(path)
    if detail["type"] == "extra_forbidden":
        return Problem("unknown-key", f"Unknown key '{key}'.", suggestion(path[-1], _keys(root, path[:-1])), file=file)
    if detail["type"] == "missing":
        return Problem("missing-key", f"The key '{key}' is missing.", "Add it.", file=file)
    if key == "format" and isinstance(detail["input"], int):
        message = f"The study file has format {detail['input']!r}, and this version reads format 1."
        return Problem("study-format", message, "Upgrade DSE Dashboard.", file=file)
    reason = detail["msg"].removeprefix("Value error, ").replace("valid tuple", "list")
    message = f"In '{key}': {reason[0].lower()}{reason[1:]}." if key else f"{reason[0].upper()}{reason[1:]}."
    return Problem("bad-setting", message, file=file)


def _keys(section: type[Section], path: list[str]) -> list[str]:
    for part in path:
        if part in section.model_fields:
            section = _section_in(section.model_fields[part].annotation) or section
    return list(section.model_fields)


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
