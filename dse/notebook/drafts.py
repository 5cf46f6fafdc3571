"""A study file guessed from the data files, for the command and for Python."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from dse.atomic import write_atomically
from dse.coverage.comparison import fit_all
from dse.coverage.lead import lead_fit
from dse.intake.guessing import draft as guessing
from dse.intake.guessing.deciding.roles import ROLE_WORDS
from dse.intake.guessing.files import glances_at
from dse.intake.guessing.glance import Glance
from dse.intake.guessing.writing import draft_text
from dse.intake.loading import from_tables
from dse.narrative.review import assumptions, what_was_guessed
from dse.problems import InputError, Problem, caution, emit_warnings, note, quietly, raise_errors, refuse, suggestion
from dse.shown import Shown
from dse.spec.study_file import checked
from dse.spec.study_spec import Spec

File = str | PathLike[str]


@dataclass(frozen=True, repr=False)
class Draft(Shown):
    """What `draft` returns. At a prompt or in a notebook it shows what was guessed, and what is in doubt.

    Attributes
    ----------
    text : str
        The study file, in TOML.
    questions : tuple of str
        What could not be guessed. Each is a comment in `text`, and the study is refused until it is answered.
    problems : tuple of Problem
        Notes on what was guessed and assumed, and warnings about the data.

    Examples
    --------
    >>> drafted = dse.draft(dse.example_folder("two-lists") / "fish.csv")
    >>> drafted.questions, "[lists]" in drafted.text
    ((), True)
    """

    text: str
    questions: tuple[str, ...]
    problems: tuple[Problem, ...]


def draft(
    files: File | Iterable[File],
    out: File | None = None,
    *,
    roles: Mapping[str, File] | None = None,
    force: bool = False,
) -> Draft:
    """Guess a study file from the data files, as `dse draft` does.

    Parameters
    ----------
    files : path or list of paths
        The data files, in any format that can be read.
    out : path, optional
        Where to write the study file, which names the data relative to itself. By default nothing is written, and the
        names are relative to the working folder.
    roles : dict of str to path, optional
        What a file is, where that should not be guessed, as in ``{"match_list": "matching.csv"}``.
    force : bool, default False
        Whether to replace `out` if it exists.

    Returns
    -------
    Draft

    Examples
    --------
    >>> drafted = dse.draft(dse.example_folder("two-lists") / "fish.csv", out="fish.toml")
    >>> dse.load("fish.toml").spec.covariates.continuous
    ('length',)
    """
    listed = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    if not listed or not all(isinstance(file, str | PathLike) for file in listed):
        raise refuse("bad-setting", "'files' must be the paths of data files.", "For DataFrames, use dse.from_frames.")
    if not isinstance(roles, Mapping | None):
        raise refuse("bad-setting", "'roles' must be a dict.", 'Give it as in {"match_list": "matching.csv"}.')
    path = None if out is None else Path(out)
    if path and path.exists() and not force:
        raise refuse("file-exists", "There is such a file already.", "Choose another name, or force=True.", str(path))
    given = [(role, str(file)) for role, file in (roles or {}).items()]
    drafted = draft_of([Path(file) for file in listed], path.parent if path else Path(), given)
    if path:
        write_atomically(path, drafted.text.encode())
    emit_warnings(drafted.problems)
    return drafted


def draft_of(files: Sequence[Path], folder: Path, roles: Iterable[tuple[str, str]]) -> Draft:
    """For a study file in `folder`. `roles` are pairs of a role and the name of a file or sheet."""
    glances = glances_at(files, folder)
    guessed = guessing.draft(glances, {("role", _title_of(glances, role, name)): role for role, name in roles})
    raise_errors(guessed.problems)
    problems = [note("guessed", sentence) for sentence in what_was_guessed(guessed)]
    questions = tuple(f"{one.group}: {one.title}" for one in guessed.questions)
    problems += [caution("open-question", f"To answer in the study file, on {question}") for question in questions]
    if not questions:
        with quietly():
            problems += _tried(guessed)
    return Draft(draft_text(guessed), questions, tuple(problems))


def _title_of(glances: Mapping[str, Glance], role: str, name: str) -> str:
    titles = [title for title in glances if Path(name).name in (Path(title).name, glances[title].table.reading.sheet)]
    if role not in ROLE_WORDS or len(titles) != 1:
        known = suggestion(name, glances) if role in ROLE_WORDS else suggestion(role, ROLE_WORDS)
        raise refuse("bad-setting", f"{role}={name} does not name a role and one of the files.", known)
    return titles[0]


def _tried(guessed: guessing.Draft) -> list[Problem]:
    """Builds the study, and writes its lead method into the draft."""
    problems: list[Problem] = []
    try:
        study = from_tables(checked(Spec, guessed.description), guessed.tables)
        problems += [note("assumed", sentence) for sentence in assumptions(study)]
        problems += [problem for problem in study.problems if problem.severity == "warning"]
        lead = lead_fit(fit_all(study, variance="linearised")[0])
        guessed.description["estimation"] = {"lead": lead.method}
    except InputError as error:
        errors = [one for one in error.problems if one.severity == "error"]
        problems += [caution(one.code, f"The study will be refused until this is mended. {one}") for one in errors]
    return problems
