"""The tables in some files, ready to be guessed at."""

from collections.abc import Sequence
from dataclasses import replace
from os.path import relpath
from pathlib import Path

from dse.intake.guessing.glance import Glance
from dse.intake.large_census import first_rows, is_large
from dse.reading import Source, read_table, sheet_names
from dse.reading.source import format_of
from dse.spec.file_section import Reading


def is_catalog(name: str) -> bool:
    return name.lower().endswith(".sas7bcat")


def takes_catalog(source: Source) -> bool:
    return format_of(source.content) in ("sas7bdat", "xport")


def glances_at(paths: Sequence[Path], folder: Path) -> dict[str, Glance]:
    """By title, each named as a study file in `folder` would name it. Of a large file, only the top is read."""
    names = {path: _relative(path, folder) for path in paths}
    catalog = next(
        (replace(Source.from_path(path), name=name) for path, name in names.items() if is_catalog(name)), None
    )
    glances = {}
    for path, name in names.items():
        if is_catalog(name):
            continue
        if is_large(path):
            glances[name] = Glance(replace(first_rows(path, Reading()), reading=Reading(), source=Source(name, b"")))
            continue
        source = Source.from_path(path)
        sheets, own_catalog = sheet_names(source), catalog if takes_catalog(source) else None
        for sheet in sheets if len(sheets) > 1 else [None]:
            table = read_table(
                source, Reading(sheet=sheet, catalog=own_catalog.name if own_catalog else None), own_catalog
            )
            glances[f"{name} ({sheet})" if sheet else name] = Glance(replace(table, source=replace(source, name=name)))
    return glances


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()
