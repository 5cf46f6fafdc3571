"""A study saved with its data: a zip of study.toml and the files that it names."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from dse.intake.large_census import with_repeats_counted
from dse.problems import refuse
from dse.reading import Source, Table, limits
from dse.reading.source import damage_refused
from dse.spec.file_section import LAYOUT_KEYS
from dse.spec.study_file import checked, describe, parse_spec, spec_text
from dse.spec.study_spec import Spec

SUFFIX = ".dse"
STUDY_FILE = "study.toml"
_MOST_MEMBERS = 50


def is_archive(source: Source) -> bool:
    return source.name.lower().endswith(SUFFIX) or source.content.startswith(b"PK\x03\x04")


def pack(spec: Spec, tables: Mapping[str, Table], truth: pd.DataFrame | None) -> bytes:
    """Files go in as they came. A table with no file of its own goes in as Parquet."""
    if "census" in tables and tables["census"].repeats is not None:
        spec, census = with_repeats_counted(spec, tables["census"])
        tables = {**tables, "census": replace(census, source=None)}
    description = describe(spec)
    if truth is not None and not spec.truth:
        description["truth"], tables = {}, {**tables, "truth": Table.from_frame(truth, "truth")}
    members = {STUDY_FILE: b""}

    def add(role: str, source: Source) -> str:
        name = source.name if members.get(source.name, source.content) == source.content else f"{role}-{source.name}"
        members[name] = source.content
        return name

    for role, table in tables.items():
        section: dict[str, Any] = description[role]
        section["file"] = add(role, table.source or Source(f"{role}.parquet", _parquet(table.frame)))
        if table.catalog:
            section["catalog"] = add(role, table.catalog)
        if not table.source:
            for key in LAYOUT_KEYS:
                section.pop(key, None)
    members[STUDY_FILE] = spec_text(checked(Spec, description)).encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def _parquet(frame: pd.DataFrame) -> bytes:
    mixed = [name for name, column in frame.items() if column.dtype == object]
    return frame.loc[:, ~frame.columns.duplicated()].astype(dict.fromkeys(mixed, "str")).to_parquet(index=False)


def unpack(source: Source) -> tuple[Spec, dict[str, Source]]:
    """The study file, and every member by its name. Nothing is written to disk."""
    errors = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)
    with damage_refused(source.name, "a saved study", *errors), zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir() and "__MACOSX" not in entry.filename]
        names = [entry.filename.rpartition("/")[2] for entry in entries]
        if STUDY_FILE not in names or len(set(names)) < len(names) or len(names) > _MOST_MEMBERS:
            remedy = f"A saved study holds one {STUDY_FILE} and its tables, each with a name of its own."
            raise refuse("not-a-study", "This is not a saved study.", remedy, source.name)
        limits.check_unpacked_size(sum(entry.file_size for entry in entries), source.name)
        members = {}
        for name, entry in zip(names, entries, strict=True):
            with archive.open(entry) as member:
                members[name] = Source(name, member.read(entry.file_size + 1))
    return parse_spec(members[STUDY_FILE].content, f"{STUDY_FILE} in {source.name}"), members
