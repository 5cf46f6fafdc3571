"""A study saved with its data: a zip of study.toml and the files that it names."""

import csv
import io
import re
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Mapping
from itertools import takewhile
from lzma import LZMAError
from typing import Any

import pandas as pd

from dse.problems import refuse
from dse.reading import Source, Table, limits
from dse.reading.source import damage_refused
from dse.reading.spelling import as_text
from dse.spec.file_section import LAYOUT_KEYS
from dse.spec.study_file import checked, describe, parse_spec, spec_text
from dse.spec.study_spec import Spec

SUFFIX = ".dse"
STUDY_FILE = "study.toml"
_MOST_MEMBERS = 50
_UTF8_FLAG = 0x800
_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini")
_REPEATS = "identical rows"


def is_archive(source: Source) -> bool:
    return source.name.lower().endswith(SUFFIX) or source.content.startswith(b"PK\x03\x04")


def pack(spec: Spec, files: Mapping[str, Table], truth: pd.DataFrame | None) -> bytes:
    """Files go in as they came. A table with no file of its own is written out, so that it reads back the same."""
    description = describe(spec)
    if truth is not None and not spec.truth:
        description["truth"] = {}
        files = {**files, "truth": Table.from_frame(truth, "truth")}
    members = {STUDY_FILE: b""}

    def add(slot: str, source: Source) -> str:
        name = re.sub(r"[/\\]", "-", source.name)
        clash = any(other.casefold() == name.casefold() and data != source.content for other, data in members.items())
        name = f"{slot}-{name}" if clash else name
        members[name] = source.content
        return name

    for slot, table in files.items():
        role, _, place = slot.partition(".join.")
        section: dict[str, Any] = description[role]["join"][int(place)] if place else description[role]
        section["file"] = add(slot, table.source or _written_out(slot, table, section))
        if table.catalog:
            section["catalog"] = add(slot, table.catalog)
    members[STUDY_FILE] = spec_text(checked(Spec, description)).encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def _written_out(slot: str, table: Table, section: dict[str, Any]) -> Source:
    """A DataFrame, or a streamed census's distinct rows. `section` is changed to describe the new file."""
    for key in LAYOUT_KEYS:
        section.pop(key, None)
    frame = table.frame.loc[:, ~table.frame.columns.duplicated()]
    if table.repeats is not None:
        section["repeats"] = _REPEATS
        frame = frame.assign(**{_REPEATS: table.repeats})
    if table.separator:
        # Text stays text with the same separator, which is a clue to its decimal mark.
        section |= {"header_row": 1, "separator": table.separator, "encoding": "utf-8"}
        text = frame.to_csv(index=False, sep=table.separator, quoting=csv.QUOTE_ALL)
        # R's missing value is told from the label NA by its lack of quotes.
        return Source(f"{slot}.csv", (text.replace('"NA"', "NA") if table.na_is_missing else text).encode())
    return Source(
        f"{slot}.parquet",
        pd.DataFrame({name: _storable(column) for name, column in frame.items()}).to_parquet(index=False),
    )


def _storable(column: pd.Series) -> pd.Series:
    """Parquet holds one type in a column: numbers, truth values or else text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    column = column.infer_objects()
    plain = pd.api.types.is_numeric_dtype(column) or isinstance(column.dtype, pd.StringDtype)
    if plain and not isinstance(column.dtype, pd.SparseDtype):
        return column
    return pd.Series(as_text(column), index=column.index).astype("str")


def members_of(source: Source) -> dict[str, Source]:
    """A zip's files, by their paths below the folder that holds them all. Nothing is written to disk."""
    errors = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError, LZMAError, struct.error)
    with damage_refused(source.name, "a saved study", *errors), zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        entries = [(path, entry) for entry in archive.infolist() if not _is_clutter(path := _path_of(entry))]
        paths = [path for path, _ in entries]
        if len(set(paths)) < len(paths) or len(paths) > _MOST_MEMBERS:
            remedy = f"It may hold up to {_MOST_MEMBERS} files, each with a name of its own."
            raise refuse("not-a-study", "This is not a saved study.", remedy, source.name)
        limits.check_unpacked_size(sum(entry.file_size for _, entry in entries), source.name)
        folder = _common_folder(paths)
        members = {}
        for path, entry in entries:
            with archive.open(entry) as member:
                name = path.removeprefix(folder)
                members[name] = Source(name, member.read(entry.file_size + 1))
    return members


def _common_folder(paths: list[str]) -> str:
    levels = zip(*(path.split("/")[:-1] for path in paths), strict=False)
    return "".join(f"{names[0]}/" for names in takewhile(lambda names: len(set(names)) == 1, levels))


def _path_of(entry: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so. Windows writes its console's code page, and sometimes backslashes."""
    name = entry.filename
    if not entry.flag_bits & _UTF8_FLAG:
        raw = name.encode("cp437", errors="replace")
        try:
            name = raw.decode("utf-8")
        except UnicodeDecodeError:
            name = raw.decode("cp850")
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _is_clutter(path: str) -> bool:
    name = path.rpartition("/")[2]
    return "__MACOSX" in path or not name or name.startswith(("._", "~$")) or name in _CLUTTER


def unpack(source: Source) -> tuple[Spec, dict[str, Source]]:
    """The study file, and every member by its path."""
    members = members_of(source)
    found = [name for name in members if name.casefold() == STUDY_FILE]
    found = found or [name for name in members if name.casefold().endswith(".toml")]
    if len(found) != 1:
        remedy = f"A saved study holds one {STUDY_FILE} and its tables, each with a name of its own."
        raise refuse("not-a-study", "This is not a saved study.", remedy, source.name)
    return parse_spec(members[found[0]].content, f"{found[0]} in {source.name}"), members
