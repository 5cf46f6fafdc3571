"""The reference for the command line."""

import inspect
from collections import Counter
from collections.abc import Iterator

import click

from docs.tools.markup import codes, split_default, table
from dse.cli.main import main

_OPENING = """\
`STUDY` is a [study file](study-file.md) or a saved study; without it, [the demo](../explanation/demo.md) is used.
Data go to standard output, and warnings and progress to standard error. Bad input ends with exit status 2. A method
that `--method` names must fit; one of the default methods that the data cannot support is left out, with a warning.
CSV, JSON and files are UTF-8; what is meant to be read follows the console's encoding, with a stand-in for any letter
that it lacks. [Columns and indicators](columns.md) defines what the tables hold."""
_HEADER = ("Option", "Meaning", "Default")
# An option that so many commands have, word for word, is described once.
_SHARED_BY = 3
Row = tuple[str, str, str]


def _commands(group: click.Group, path: str) -> Iterator[tuple[str, click.Command]]:
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        assert command is not None
        yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from _commands(command, f"{path} {name}")


def _row(option: click.Option) -> Row:
    meaning, default = split_default(option.help or "")
    if option.required:
        default = "required"
    elif not default and not option.is_flag and isinstance(option.default, str | int | float):
        default = str(option.default)
    if isinstance(option.type, click.Choice) or "|" in (option.metavar or ""):
        choices = getattr(option.type, "choices", None) or str(option.metavar).split("|")
        return f"`{option.opts[0]}`", f"{meaning} Values: {codes(choices)}.", default
    value = "" if option.is_flag else f" {option.metavar or option.type.name.split()[0].upper()}"
    return f"`{option.opts[0]}{value}`", meaning, default


def _rows(command: click.Command) -> list[Row]:
    return [_row(option) for option in command.params if isinstance(option, click.Option)]


def page() -> list[str]:
    commands = dict(_commands(main, "dse"))
    counts = Counter(row for command in commands.values() for row in _rows(command))
    shared: dict[str, Row] = {}
    for row, count in counts.most_common():
        if count >= _SHARED_BY:
            shared.setdefault(_flag(row), row)
    blocks = ["# Commands", _OPENING, "## Shared options", table(_HEADER, sorted(shared.values()))]
    for name, command in commands.items():
        usage = " ".join([name, *command.collect_usage_pieces(click.Context(command))]).replace(" [OPTIONS]", "")
        blocks += [f"{'#' * len(name.split())} {name}", f"`{usage}`", inspect.cleandoc(command.help or "")]
        rows = _rows(command)
        if own := [row for row in rows if row not in shared.values()]:
            blocks.append(table(_HEADER, own))
        if common := [_flag(row) for row in rows if row in shared.values()]:
            blocks.append(f"[Shared options](#shared-options): {codes(common)}.")
    return blocks


def _flag(row: Row) -> str:
    return row[0].strip("`").split()[0]
