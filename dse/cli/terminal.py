"""Text that any terminal can show; warnings and progress, on standard error."""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from dse.problems import Problem
from dse.progress import reporting_to

_CLEAR_LINE = "\r\x1b[K"
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_NEAREST = "dse-nearest"  # the name of our handler of encoding errors
_STAND_INS = {
    **dict.fromkeys("–—−─", "-"),
    **dict.fromkeys("‘’", "'"),  # noqa: RUF001
    **dict.fromkeys("“”", '"'),
    "…": "...",
    "×": "x",
    "±": "+/-",
    "≥": ">=",
    "≤": "<=",
    "†": "*",
}


def _stand_in(character: str) -> str:
    """The letter without its accent, a like sign, or else its code, so that two labels do not both become "??"."""
    if character in _STAND_INS:
        return _STAND_INS[character]
    letter = unicodedata.normalize("NFD", character)[0]
    return letter if letter.isascii() and letter.isalpha() else character.encode("ascii", "backslashreplace").decode()


def _nearest(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


codecs.register_error(_NEAREST, _nearest)


def allow_any_letter() -> None:
    """From now on, a character that the console lacks is printed as its stand-in."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_NEAREST)


def spelt_in(encoding: str, text: str) -> str:
    """The text with a stand-in for each character that the encoding lacks."""
    return text.encode(encoding, _NEAREST).decode(encoding)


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
