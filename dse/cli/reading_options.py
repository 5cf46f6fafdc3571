"""The study file's reading keys as options, for the commands that take tables without a study file."""

import functools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import click

from dse.problems import InputError, Problem, refuse


@dataclass(frozen=True)
class _Option:
    flag: str
    metavar: str
    help: str


_OPTIONS = {
    "sheet": _Option("--sheet", "NAME", "The sheet of a workbook."),
    "header_row": _Option("--header-row", "N", "The row that names the columns, from 1."),
    "separator": _Option("--separator", "MARK", "Between columns: a comma, semicolon or bar, or tab or space."),
    "encoding": _Option("--encoding", "NAME", "Such as utf-8 or cp1252."),
    "decimal": _Option("--decimal", ".|,", "The decimal mark."),
    # `dse dependence --totals` names a file.
    "totals": _Option("--total-rows", "skip|keep", "What to do with rows that seem to be totals."),
    "catalog": _Option("--catalog", "FILE", "The value labels of a SAS file."),
    "status_codes": _Option("--status-codes", "COL:CODE=1,CODE=0", "What a status column's codes mean."),
}
_SEPARATOR_WORDS = {"tab": "\t", "space": " "}
_QUOTED_KEY = re.compile(f"'({'|'.join(_OPTIONS)})'")


def reading_options(*tables: str, statuses: bool = False) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command `reading`: the keys for each of `tables`. `--sheet links=B` is for that table alone."""
    keys = [key for key in _OPTIONS if statuses or key != "status_codes"]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**options: Any) -> None:
            given = {key: options.pop(f"reading_{key}") for key in keys}
            try:
                command(reading=[_keys_for(table, tables, given) for table in tables], **options)
            except InputError as error:
                raise InputError(*naming_options(error.problems)) from None

        for key in reversed(keys):
            option = _OPTIONS[key]
            add = click.option(option.flag, f"reading_{key}", multiple=True, metavar=option.metavar, help=option.help)
            run = add(run)
        return run

    return decorate


def naming_options(problems: Iterable[Problem]) -> list[Problem]:
    """The problems, with options in their remedies where the core names a key of the study file."""

    def reworded(problem: Problem) -> Problem:
        # That remedy quotes the user's own columns, one of which may be called 'totals'.
        if problem.code == "missing-column":
            return problem
        return replace(problem, remedy=_QUOTED_KEY.sub(lambda key: _OPTIONS[key[1]].flag, problem.remedy))

    return [reworded(problem) for problem in problems]


def _keys_for(table: str, tables: Sequence[str], given: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for key, values in given.items():
        shared = [value for value in values if not value.startswith(tuple(f"{name}=" for name in tables))]
        own = [value.removeprefix(f"{table}=") for value in values if value.startswith(f"{table}=")]
        chosen = own or shared
        if not chosen:
            continue
        if key == "status_codes":
            keys[key] = dict(map(_status_codes, chosen))
        elif len(chosen) > 1:
            flag = _OPTIONS[key].flag
            remedy = f"Name the table of each, as in {flag} {table}={chosen[0]}." if len(tables) > 1 else ""
            raise refuse("bad-setting", f"{flag} is given more than once.", remedy)
        elif key == "separator":
            keys[key] = _SEPARATOR_WORDS.get(chosen[0], chosen[0])
        else:
            keys[key] = chosen[0]
    return keys


def _status_codes(text: str) -> tuple[str, dict[str, int]]:
    """From "in_a:F=1,M=0", the column and what its codes mean."""
    column, _, pairs = text.partition(":")
    found = [re.fullmatch(r"\s*(.+?)\s*=\s*([01])\s*", pair) for pair in pairs.split(",")]
    if not all(found):
        remedy = "Write the column, then 1 or 0 for each code: in_a:F=1,M=0."
        raise refuse("bad-setting", f"--status-codes cannot be '{text}'.", remedy)
    return column, {pair[1]: int(pair[2]) for pair in found if pair}
