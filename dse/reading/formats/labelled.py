"""Stata, SPSS and SAS files, with their value labels and missing codes."""

import codecs
import io
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from dse.problems import EXAMPLES_SHOWN, Problem, listing
from dse.reading import limits
from dse.reading.formats.encodings import code_page, not_in_encoding
from dse.reading.source import Source, damage_refused, unpacked
from dse.reading.spelling import cell_text, label_key
from dse.reading.table import Table
from dse.spec.file_section import Reading

_PROGRAMS = {"dta": "Stata", "sav": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}
_CARD_BYTES = 80
_DAMAGE = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError, OSError)


def read_labelled(content: bytes, kind: str, name: str, reading: Reading, catalog: Source | None) -> Table:
    notes: list[Problem] = []
    with damage_refused(name, f"a {_PROGRAMS[kind]} file", *_DAMAGE):
        frame, about = _in_some_encoding(partial(_read, content, kind, name), name, reading.encoding, notes)
    limits.check_shape(len(frame), len(frame.columns), name)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    labels = dict(about.variable_value_labels)
    if catalog:
        labels |= _catalog_labels(catalog, about, reading.encoding, notes)
    for column in frame.columns:
        missing = _declared_missing(frame[column], about)
        if missing.any():
            codes = listing(map(cell_text, frame[column][missing].unique()))
            message, rows = f"Read as blank, since the file declares it missing: {codes}.", frame.index[missing]
            examples = tuple(int(row) for row in rows[:EXAMPLES_SHOWN])
            notes.append(Problem("missing-codes", message, "", "note", name, column, examples, len(rows)))
            frame[column] = frame[column].mask(missing).infer_objects()
        if about.readstat_variable_types.get(column) == "float" and frame[column].dtype == np.float64:
            # The type tells that 1.10000002 was typed as 1.1, and that a long identifier has lost digits.
            frame[column] = frame[column].astype(np.float32)
    value_labels = {column: _distinct(found) for column, found in labels.items()}
    return Table(name, frame, None, tuple(notes), reading=reading, value_labels=value_labels)


def _read(content: bytes, kind: str, name: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    read = getattr(pyreadstat, f"read_{kind}")
    _, about = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
    limits.check_shape(about.number_rows or 0, about.number_columns, name)
    if kind == "xport":
        _check_whole(content, sum(about.variable_storage_width.values()))
    options = {} if kind == "xport" else {"user_missing": True}
    return read(io.BytesIO(content), encoding=encoding, disable_datetime_conversion=True, **options)


def _in_some_encoding(
    read: Callable[[str | None], tuple[pd.DataFrame, Any]], name: str, encoding: str | None, notes: list[Problem]
) -> tuple[pd.DataFrame, Any]:
    """A transport file does not say what encoding it has, and others can say it wrongly."""
    try:
        return read(encoding and codecs.lookup(encoding).name.upper())
    except UnicodeDecodeError as error:
        if encoding:
            raise not_in_encoding(encoding, name) from None
        guess, remarks = code_page(error.object, error.start, name)
    notes += remarks
    return read(guess.upper())


def _check_whole(transport: bytes, row_bytes: int) -> None:
    """A SAS transport file does not say how many rows it has, but ends in blanks at a multiple of 80 bytes."""
    mark = transport.find(b"HEADER RECORD*******OBS")
    left_over = (len(transport) - mark - _CARD_BYTES) % max(row_bytes, 1)
    if mark < 0 or len(transport) % _CARD_BYTES or transport[len(transport) - left_over :].strip():
        raise ValueError("it ends in mid-row")


def _declared_missing(column: pd.Series, about: Any) -> pd.Series:
    """Stata and SAS mark missing values with letters, SPSS with values and ranges."""
    missing = column.isin(about.missing_user_values.get(column.name, []))
    for span in about.missing_ranges.get(column.name, []):
        low, high = span["lo"], span["hi"]
        missing |= (column == low) if low == high else column.between(low, high)
    return missing


def _catalog_labels(catalog: Source, about: Any, encoding: str | None, notes: list[Problem]) -> dict[str, Any]:
    def read(encoding: str | None) -> tuple[pd.DataFrame, Any]:
        return pyreadstat.read_sas7bcat(io.BytesIO(unpacked(catalog)), encoding=encoding)

    with damage_refused(catalog.name, "a SAS format catalog", *_DAMAGE):
        _, listed = _in_some_encoding(read, catalog.name, encoding, notes)
    formats = {_format_name(name): labels for name, labels in listed.value_labels.items()}
    used = {column: _format_name(name or "") for column, name in about.original_variable_types.items()}
    labels = {column: formats[name] for column, name in used.items() if name in formats}
    if not labels:
        message = "No column has a format of this catalog, so it gave no labels."
        remedy = "Check that 'catalog' names the one that belongs to the data."
        notes.append(Problem("catalog-unused", message, remedy, "warning", catalog.name))
    return labels


def _format_name(written: str) -> str:
    """SEXF, whether it is written as SEXF. or with a width, as sexf6. is. No name ends in a digit."""
    return written.rstrip("0123456789.").upper()


def _distinct(labels: Mapping[Any, str]) -> dict[str, str]:
    """Codes that share a label stay apart."""
    named = {cell_text(code): text for code, label in labels.items() if (text := cell_text(label))}
    uses = Counter(map(label_key, named.values()))
    return {code: label if uses[label_key(label)] == 1 else f"{label} ({code})" for code, label in named.items()}
