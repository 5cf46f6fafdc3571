"""What is wrong or doubtful, in one form for Python, the terminal and the pages."""

import difflib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]
EXAMPLES_SHOWN = 5


@dataclass(frozen=True)
class Problem:
    """An error stops the work, a warning questions the result, and a note says what was done."""

    code: str
    message: str
    remedy: str = ""
    severity: Severity = "error"
    file: str | None = None
    column: str | None = None
    rows: tuple[int, ...] = ()
    row_count: int = 0

    @property
    def place(self) -> str:
        parts = [self.file, None if self.column is None else f"column '{self.column}'"]
        if self.rows:
            total = max(self.row_count, len(self.rows))
            more = f" and {total - len(self.rows):,} more" if total > len(self.rows) else ""
            parts.append(f"{'row' if total == 1 else 'rows'} {', '.join(map(str, self.rows))}{more}")
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        text = f"{self.message} {self.remedy}".strip()
        return f"{self.place}: {text}" if self.place else text


class InputError(ValueError):
    """The data or the settings cannot give a result. `problems` lists every cause found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems if problem.severity == "error")


class DSEWarning(UserWarning):
    """A result that needs a second look."""


def refuse(code: str, message: str, remedy: str = "", file: str | None = None) -> InputError:
    return InputError(Problem(code, message, remedy, file=file))


def caution(code: str, message: str, remedy: str = "") -> Problem:
    return Problem(code, message, remedy, "warning")


def note(code: str, message: str, remedy: str = "") -> Problem:
    return Problem(code, message, remedy, "note")


def raise_errors(problems: Sequence[Problem]) -> None:
    if any(problem.severity == "error" for problem in problems):
        raise InputError(*problems)


def emit_warnings(problems: Iterable[Problem], prefix: str = "") -> None:
    for problem in problems:
        if problem.severity == "warning":
            warnings.warn(f"{prefix}{problem}", DSEWarning, stacklevel=3)


def listing(items: Iterable[object], most: int = EXAMPLES_SHOWN, quote: str = "'") -> str:
    """'a', 'b' and 3 more."""
    names = [f"{quote}{item}{quote}" for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def suggestion(name: str, known: Iterable[str]) -> str:
    choices = list(known)
    nearest = difflib.get_close_matches(name.lower(), choices, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from {listing(choices, most=15)}." if choices else "There is none to choose from."
