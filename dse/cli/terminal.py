"""Warnings and progress, on standard error."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from dse.problems import Problem
from dse.progress import reporting_to

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def printable(text: str) -> str:
    """Users' labels must not drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def say(problems: Iterable[Problem], about: str = "") -> None:
    for problem in problems:
        heading = click.style(f"{problem.severity.capitalize()}:", fg=_COLOURS[problem.severity])
        click.echo(f"{heading} {f'{about}: ' * bool(about)}{printable(str(problem))}", err=True)


@contextmanager
def progress_on_stderr() -> Iterator[None]:
    def show(label: str, done: int, total: int) -> None:
        if sys.stderr.isatty():
            click.echo("\r\x1b[K" + f"{label}: {done} of {total}" * (done < total), err=True, nl=False)

    with reporting_to(show):
        yield
