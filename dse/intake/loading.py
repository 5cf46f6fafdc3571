"""The ways to get a study: from a study file, from uploaded files, or from DataFrames."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from dse.intake import archive
from dse.intake.building.assembly import build_study
from dse.intake.checks.between_files import cross_checked
from dse.intake.large_census import is_large, stream_census, with_repeats_counted
from dse.intake.shaping.reconciling import label_variables, reconciled
from dse.problems import InputError, Problem, emit_warnings, raise_errors, refuse
from dse.reading import Source, Table, read_table
from dse.reading.totals import without_totals
from dse.spec.file_section import LAYOUT_KEYS, TableSection
from dse.spec.study_file import checked, parse_spec
from dse.spec.study_spec import Spec
from dse.study.study import Study


def load(path: str | PathLike[str]) -> Study:
    """Read a study file and the tables that it names, or a study that was saved with its data."""
    path = Path(path)
    source = Source.from_path(path)
    if archive.is_archive(source):
        return from_archive(source)
    spec = parse_spec(source.content, path.name)

    def read(role: str, section: TableSection) -> Table:
        if role == "census" and section.file and is_large(path.parent / section.file):
            return stream_census(path.parent / section.file, spec)
        return _read(role, section, lambda file: Source.from_path(path.parent / file))

    return _from_tables(spec, read)


def from_sources(spec: Spec, sources: Mapping[str, Source]) -> Study:
    """A study of uploaded files. Its file names are looked up among `sources`, never on disk."""

    def find(file: str) -> Source:
        name = file.replace("\\", "/").rpartition("/")[2]
        if name not in sources:
            raise refuse("missing-upload", "The study names this file, but it was not uploaded.", "Upload it.", name)
        return sources[name]

    return _from_tables(spec, lambda role, section: _read(role, section, find))


def from_archive(source: Source) -> Study:
    return from_sources(*archive.unpack(source))


def from_frames(description: Mapping[str, Any], **frames: pd.DataFrame) -> Study:
    """A study of DataFrames named `p_sample`, `e_sample`, `census` or `lists`.

    `description` has the study file's sections and keys, without `file`.
    """
    spec = checked(Spec, {role: {} for role in frames} | dict(description))
    for role in spec.tables.keys() - frames.keys():
        raise refuse("missing-table", f"The study describes [{role}] but has no such table.", f"Pass {role}=frame.")
    return _from_tables(spec, lambda role, _: Table.from_frame(frames[role], role))


def rebuilt(study: Study, description: Mapping[str, Any]) -> Study:
    """The same tables under another description."""

    def read(role: str, section: TableSection) -> Table:
        if role not in study.tables:
            raise refuse("missing-table", f"The study has no table for [{role}].", "Load it with its files.")
        table = study.tables[role]
        same = all(getattr(section, key) == getattr(table.reading, key) for key in LAYOUT_KEYS)
        return table if same or not table.source else read_table(table.source, section, table.catalog)

    return replace(_from_tables(checked(Spec, description), read), truth=study.truth)


def _read(role: str, section: TableSection, find: Callable[[str], Source]) -> Table:
    if section.file is None:
        raise refuse("missing-key", f"The key '{role}.file' is missing.", "Name the table's file.")
    return read_table(find(section.file), section, find(section.catalog) if section.catalog else None)


def _from_tables(spec: Spec, read: Callable[[str, TableSection], Table]) -> Study:
    tables: dict[str, Table] = {}
    problems: list[Problem] = []
    for role, section in spec.tables.items():
        try:
            tables[role] = without_totals(replace(read(role, section), reading=section))
        except InputError as error:
            problems += error.problems
    raise_errors(problems)
    tables = cross_checked(spec, reconciled(tables, label_variables(spec)))
    if "census" in tables and tables["census"].repeats is not None:
        counted_spec, census = with_repeats_counted(spec, tables["census"])
        study = replace(build_study(counted_spec, tables | {"census": census}), spec=spec, tables=tables)
    else:
        study = build_study(spec, tables)
    emit_warnings(study.problems)
    return study
