"""The reference for Python, from the public names' numpydoc docstrings."""

import inspect
import re
from collections.abc import Callable, Iterator
from typing import Any, get_type_hints

import dse
from docs.tools.markup import table

_OPENING = """\
These names, with the members listed here, are the public interface. The examples assume `import dse`.
[Columns and indicators](columns.md) defines what the tables hold."""
_HEADING = re.compile(r"^(\w[\w ]*)\n-{4,}\n", re.MULTILINE)
# A line at the margin, and the indented lines under it.
_ENTRY = re.compile(r"^(\S.*)\n?((?: +.*\n?)*)", re.MULTILINE)
_DIRECTIVE = re.compile(r" +# doctest:.*")
_TABLES = {"Parameters": "Parameter", "Attributes": "Attribute"}


def _sections(thing: object) -> dict[str, str]:
    """By heading. The text before the first has none."""
    parts = ["", *_HEADING.split(inspect.getdoc(thing) or "")]
    return {heading: text.strip("\n") for heading, text in zip(parts[::2], parts[1::2], strict=True)}


def _signature(name: str, function: Callable[..., Any]) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return f"`{name}{inspect.Signature(bare)}`"


def _blocks(heading: str, text: str) -> list[str]:
    if heading in _TABLES:
        entries = [(*head.partition(" : ")[::2], meaning) for head, meaning in _ENTRY.findall(text)]
        return [table((_TABLES[heading], "Type", "Meaning"), [(f"`{name}`", *rest) for name, *rest in entries])]
    if heading == "Returns":
        return [f"Returns `{kind}`. {' '.join(meaning.split())}".strip() for kind, meaning in _ENTRY.findall(text)]
    if heading == "Examples":
        return [f"```pycon\n{_DIRECTIVE.sub('', text)}\n```"]
    return [f"**{heading}.** {text}" if heading else text]


def _entry(name: str, thing: Any, marks: str, seen: dict[object, str]) -> Iterator[str]:
    """`seen` has what is described already, such as the `fit` that all methods share."""
    if thing in seen:
        yield f"`{name}` is as [`{seen[thing]}`](#{seen[thing].lower().replace('.', '')})."
        return
    seen[thing] = name
    sections = _sections(thing)
    members = sections.pop("Methods", "").split()
    yield f"{marks} {name}"
    if inspect.isfunction(thing) or "Parameters" in sections:
        yield _signature(name, thing)
    for heading, text in sections.items():
        yield from _blocks(heading, text)
    for member in members:
        yield from _entry(f"{name}.{member}", getattr(thing, member), f"{marks}#", seen)


def _own_result(thing: object) -> type | None:
    """The class of ours that a function returns, where `dse` does not export it."""
    result = get_type_hints(thing).get("return") if inspect.isfunction(thing) else None
    if inspect.isclass(result) and result.__module__.startswith("dse.") and result.__name__ not in dse.__all__:
        return result
    return None


def page() -> list[str]:
    seen: dict[object, str] = {}
    blocks = ["# Python", _OPENING]
    for name in dse.__all__:
        thing = getattr(dse, name)
        blocks += _entry(name, thing, "##", seen)
        if result := _own_result(thing):
            blocks += _entry(result.__name__, result, "##", seen)
    return blocks
