"""Warnings and progress, on standard error."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from dse.problems import Problem
from dse.progress import reporting_to

_CLEAR_LINE = "\r\x1b[K"
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def printable(text: str) -> str:
    """Users' labels must not drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def say(problems: Iterable[Problem], about: str = "") -> None:
    prefix = f"{about}: " if about else ""
    for problem in problems:
        heading = click.style(f"{problem.severity.capitalize()}:", fg=_COLOURS[problem.severity])
        click.echo(f"{heading} {prefix}{printable(str(problem))}", err=True)


@contextmanager
def progress_on_stderr() -> Iterator[None]:
    def show(label: str, done: int, total: int) -> None:
        if sys.stderr.isatty():
            progress = f"{label}: {done} of {total}" if done < total else ""
            click.echo(_CLEAR_LINE + progress, err=True, nl=False)

    with reporting_to(show):
        yield
