"""The ways to get a study: from a study file, from uploaded files, or from DataFrames."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from dse.problems import InputError, Problem, emit_warnings, raise_errors, refuse
from dse.study.assembly import build_study
from dse.study.reading import Source, Table, read_table
from dse.study.spec import Spec
from dse.study.study import Study
from dse.study.study_file import checked, parse_spec


def load(path: str | PathLike[str]) -> Study:
    """Read a study file and the tables that it names."""
    path = Path(path)
    spec = parse_spec(Source.from_path(path).content, path.name)
    return _from_files(spec, lambda file: Source.from_path(path.parent / file))


def from_sources(spec: Spec, sources: Mapping[str, Source]) -> Study:
    """A study of uploaded files. Its file names are looked up among `sources`, never on disk."""

    def find(file: str) -> Source:
        name = file.replace("\\", "/").rpartition("/")[2]
        if name not in sources:
            raise refuse("missing-upload", "The study names this file, but it was not uploaded.", "Upload it.", name)
        return sources[name]

    return _from_files(spec, find)


def from_frames(description: Mapping[str, Any], **frames: pd.DataFrame) -> Study:
    """A study of DataFrames named `p_sample`, `e_sample`, `census` or `lists`.

    `description` has the study file's sections and keys, without `file`.
    """
    spec = checked(Spec, {role: {} for role in frames} | dict(description))
    for role in spec.tables.keys() - frames.keys():
        raise refuse("missing-table", f"The study describes [{role}] but has no such table.", f"Pass {role}=frame.")
    return _announced(build_study(spec, {role: Table.from_frame(frames[role], role) for role in spec.tables}))


def rebuilt(study: Study, description: Mapping[str, Any]) -> Study:
    """The same tables under another description."""
    return replace(_announced(build_study(checked(Spec, description), study.tables)), truth=study.truth)


def _from_files(spec: Spec, find: Callable[[str], Source]) -> Study:
    tables: dict[str, Table] = {}
    problems: list[Problem] = []
    for role, section in spec.tables.items():
        try:
            if section.file is None:
                raise refuse("missing-key", f"The key '{role}.file' is missing.", "Name the table's file.")
            tables[role] = read_table(find(section.file))
        except InputError as error:
            problems += error.problems
    raise_errors(problems)
    return _announced(build_study(spec, tables))


def _announced(study: Study) -> Study:
    emit_warnings(study.problems)
    return study
