"""The ways to get a study: from a study file, from uploaded files, or from DataFrames."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from dse.arrays import Ints
from dse.intake import archive
from dse.intake.building.assembly import build_study
from dse.intake.checks.open_ages import with_uneven_tops_noted
from dse.intake.large_census import is_large, stream_census, with_repeats_counted
from dse.intake.shaping.shaped import Shaped, collecting
from dse.intake.shaping.steps import shape
from dse.intake.uploads import found_among, named_files
from dse.problems import InputError, Problem, emit_warnings, raise_errors, refuse, require_kind, suggestion
from dse.reading import Source, Table, read_table
from dse.spec.file_section import LAYOUT_KEYS, FileSection
from dse.spec.study_file import checked, parse_spec
from dse.spec.study_spec import ROLES, Spec
from dse.study.study import Study


def load(path: str | PathLike[str]) -> Study:
    """Read a study file and the tables that it names, or a study that was saved with its data.

    Parameters
    ----------
    path : str or path
        A `.toml` study file, whose file names are relative to it, or a `.dse` file.

    Returns
    -------
    Study
        Doubts about the data are raised as `DSEWarning`, and kept in `Study.problems`.

    Examples
    --------
    >>> dse.load(dse.example_folder("samples") / "study.toml").name
    'Small country: P and E samples'
    """
    if not isinstance(path, str | PathLike):
        raise refuse("bad-setting", "'path' must be that of a study file.", "For DataFrames, use dse.from_frames.")
    return read_study(Path(path))


def read_study(path: Path, *, keep_files: bool = True) -> Study:
    """Without `keep_files` it lets go of each file's bytes, which only saving and reading again would need."""
    source = Source.from_path(path)
    if archive.is_archive(source):
        return from_archive(source)
    spec = parse_spec(source.content, path.name)
    names = Counter(Path(name).name for name in named_files(spec))

    def find(file: str) -> Source:
        found = Source.from_path(path.parent / file)
        # Messages must tell p/sample.csv from e/sample.csv.
        return replace(found, name=file) if names[found.name] > 1 else found

    find_once = cache(find)

    def read(slot: str, section: FileSection) -> Table:
        # Filling labels down needs the rows in their order, which counting them would lose.
        streams = slot == "census" and not spec.inputs[slot].fill_down
        if streams and section.file and is_large(path.parent / section.file):
            return stream_census(path.parent / section.file, spec)
        return _read(slot, section, find_once) if keep_files else replace(_read(slot, section, find), source=None)

    return _from_files(spec, read)


def from_sources(spec: Spec, sources: Mapping[str, Source]) -> Study:
    """A study of uploaded files. Its file names are looked up among `sources`, never on disk."""
    found = found_among(named_files(spec), sources)
    return _from_files(spec, lambda slot, section: _read(slot, section, found.__getitem__))


def from_archive(source: Source) -> Study:
    return from_sources(*archive.unpack(source))


def from_frames(description: Mapping[str, Any], **frames: pd.DataFrame) -> Study:
    """A study of DataFrames.

    Parameters
    ----------
    description : dict
        The study file's sections and keys, without `file`. The `file` of a join names another frame.
    **frames : DataFrame
        Each named like its section: `p_sample`, `e_sample`, `match_list`, `census`, `lists` and so on.

    Returns
    -------
    Study

    Examples
    --------
    >>> import pandas as pd
    >>> fish = pd.DataFrame({"marked": [1, 1, 0], "caught": [1, 0, 1], "n": [60, 140, 90]})
    >>> study = dse.from_frames({"lists": {"first": "marked", "second": "caught", "count": "n"}}, lists=fish)
    >>> dse.PS().fit(study).table()[["estimate", "se"]].round()
       estimate    se
    0     500.0  42.0
    """
    for name, frame in frames.items():
        require_kind(frame, pd.DataFrame, name, "For files, use dse.draft and dse.load.")
    roles: dict[str, Any] = {role: {} for role in frames if role in Spec.model_fields}
    spec = checked(Spec, roles | dict(description))
    names = {
        slot: slot if slot in spec.inputs else _frame_name(section.file or slot, frames)
        for slot, section in spec.files.items()
    }
    if missing := [name for name in names.values() if name not in frames]:
        raise refuse(
            "missing-table", f"The study describes [{missing[0]}] but has no such table.", f"Pass {missing[0]}=frame."
        )
    if spare := [name for name in frames if name not in names.values()]:
        raise refuse("unknown-key", f"The study has no use for the frame '{spare[0]}'.", suggestion(spare[0], ROLES))
    return _from_files(spec, lambda slot, _: Table.from_frame(frames[names[slot]], names[slot]))


def _frame_name(file: str, frames: Mapping[str, pd.DataFrame]) -> str:
    return file if file in frames else Path(file).stem


def rebuilt(study: Study, description: Mapping[str, Any]) -> Study:
    """The same files under another description."""

    def read(slot: str, section: FileSection) -> Table:
        if slot not in study.files:
            raise refuse("missing-table", f"The study has no table for [{slot}].", "Load it with its files.")
        table = study.files[slot]
        same = all(getattr(section, key) == getattr(table.reading, key) for key in LAYOUT_KEYS)
        return table if same or not table.source else read_table(table.source, section, table.catalog)

    return replace(_from_files(checked(Spec, description), read), truth=study.truth)


def from_tables(spec: Spec, tables: Mapping[str, Table]) -> Study:
    """A study of tables that are read already, by their slots in `spec.files`."""
    return _from_files(spec, lambda slot, _: tables[slot])


def built(spec: Spec, tables: Mapping[str, Table], split: Ints | None = None) -> Study:
    """A study of tidy tables. Rows of the survey that differ in `split` never share a cell."""
    if "census" not in tables or tables["census"].repeats is None:
        return build_study(spec, tables, split)
    counted_spec, census = with_repeats_counted(spec, tables["census"])
    return replace(build_study(counted_spec, {**tables, "census": census}, split), spec=spec, tables=tables)


def split_by(study: Study, split: Ints) -> Study:
    """The same study with cells that tell these groups of the survey's rows apart, so that both variances see them."""
    return replace(built(study.tidy_spec, study.tables, split), spec=study.spec, shaped_spec=study.tidy_spec)


def _read(slot: str, section: FileSection, find: Callable[[str], Source]) -> Table:
    if section.file is None:
        raise refuse("missing-key", f"The key '{slot}.file' is missing.", "Name the table's file.")
    return read_table(find(section.file), section, find(section.catalog) if section.catalog else None)


def _from_files(spec: Spec, read: Callable[[str, FileSection], Table]) -> Study:
    files: dict[str, Table] = {}
    problems: list[Problem] = []
    for slot, section in spec.files.items():
        with collecting(problems):
            files[slot] = replace(read(slot, section), reading=section)
    raise_errors(problems)
    tidy = shape(spec, files)
    tables = with_uneven_tops_noted(tidy.spec, tidy.tables)
    try:
        study = built(tidy.spec, tables)
    except InputError as error:
        raise InputError(*_in_own_names(error.problems, tables)) from None
    found = (*(tidy.links.notes if tidy.links else ()), *study.problems)
    study = replace(
        study, spec=spec, shaped_spec=tidy.spec, files=files, links=tidy.links, problems=_in_own_names(found, tables)
    )
    emit_warnings(study.problems)
    return study


def _in_own_names(problems: Sequence[Problem], tables: Mapping[str, Shaped]) -> tuple[Problem, ...]:
    """Each problem once, with its column named as the file names it."""
    own = {(table.name, header): name for table in tables.values() for header, name in table.own_names.items()}
    renamed = (replace(one, column=own.get((one.file or "", one.column or ""), one.column)) for one in problems)
    return tuple(dict.fromkeys(renamed))
