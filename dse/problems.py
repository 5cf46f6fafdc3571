"""What is wrong or doubtful, in one form for Python, the terminal and the pages."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]
EXAMPLES_SHOWN = 5
_QUIET = ContextVar("quiet", default=False)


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
    """The data or the settings cannot give a result. It is a `ValueError`.

    Parameters
    ----------
    *problems : Problem
        Every cause found.

    Attributes
    ----------
    problems : tuple of Problem
        Each has a `code`, a `message`, a `remedy` and a `severity` ("error", "warning" or "note"), and where they
        apply the `file`, the `column` and the first few `rows`.

    Examples
    --------
    >>> try:
    ...     dse.PS(strata=["tenur"]).fit(dse.example("samples"))
    ... except dse.InputError as error:
    ...     print(error.problems[0].code, "|", error)
    unknown-variable | In 'ps.strata': 'tenur' is no covariate or area here. Did you mean 'tenure'?
    """

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems if problem.severity == "error")


class DSEWarning(UserWarning):
    """A result that needs a second look. It is a `UserWarning`, and points at the line that called the package.

    Examples
    --------
    >>> import warnings
    >>> fit = dse.PS().fit(dse.example("samples"))
    >>> with warnings.catch_warnings(record=True, action="always", category=dse.DSEWarning) as caught:
    ...     table = fit.table(by="province")
    >>> [warning.category.__name__ for warning in caught]
    ['DSEWarning']
    """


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
    """Each points at the line that called the package."""
    if _QUIET.get():
        return
    for problem in problems:
        if problem.severity == "warning":
            warnings.warn(f"{prefix}{problem}", DSEWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    """The `stacklevel` just past our outermost frame. A library's frames may lie between ours, as a cache's do."""
    frame = inspect.currentframe()
    level = outermost = 0
    while frame := frame and frame.f_back:
        level += 1
        if str(frame.f_globals.get("__name__")).partition(".")[0] == "dse":
            outermost = level
    return outermost + 1


@contextmanager
def quietly() -> Iterator[None]:
    """For a caller that reports the warnings itself. Unlike a warnings filter, it leaves other threads alone."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def require_kind(value: object, kind: type, name: str, remedy: str) -> None:
    """Names the value's type alone, since it may be a table of records."""
    if not isinstance(value, kind):
        raise refuse("bad-setting", f"'{name}' must be a {kind.__name__}, not a {type(value).__name__}.", remedy)


def listing(items: Iterable[object], most: int = EXAMPLES_SHOWN, quote: str = "'") -> str:
    """'a', 'b' and 3 more."""
    names = [f"{quote}{item}{quote}" for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def suggestion(name: object, known: Iterable[str]) -> str:
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from {listing(choices, most=15)}." if choices else "There is none to choose from."
