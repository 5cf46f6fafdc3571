"""Stata, SPSS and SAS files, with their value labels and missing codes."""

import io
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyreadstat

from dse.problems import EXAMPLES_SHOWN, Problem, listing
from dse.reading import limits
from dse.reading.source import Source, damage_refused, unpacked
from dse.reading.spelling import cell_text, label_key
from dse.reading.table import Table
from dse.spec.file_section import Reading

_PROGRAMS = {"dta": "Stata", "sav": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}
_DAMAGE = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError, OSError)


def read_labelled(content: bytes, kind: str, name: str, reading: Reading, catalog: Source | None) -> Table:
    read = getattr(pyreadstat, f"read_{kind}")
    encoding = reading.encoding and reading.encoding.upper()
    with damage_refused(name, f"a {_PROGRAMS[kind]} file", *_DAMAGE):
        _, about = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
        limits.check_shape(about.number_rows or 0, about.number_columns, name)
        if kind == "xport":
            _check_whole(content, sum(about.variable_storage_width.values()))
        options = {} if kind == "xport" else {"user_missing": True}
        frame, about = read(io.BytesIO(content), encoding=encoding, disable_datetime_conversion=True, **options)
    limits.check_shape(len(frame), len(frame.columns), name)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    labels = about.variable_value_labels | (_catalog_labels(catalog, about) if catalog else {})
    notes = []
    for column in frame.columns:
        missing = _declared_missing(frame[column], about)
        if missing.any():
            codes = listing(map(cell_text, frame[column][missing].unique()))
            message, rows = f"Read as blank, since the file declares it missing: {codes}.", frame.index[missing]
            examples = tuple(int(row) for row in rows[:EXAMPLES_SHOWN])
            notes.append(Problem("missing-codes", message, "", "note", name, column, examples, len(rows)))
            frame[column] = frame[column].mask(missing).infer_objects()
    value_labels = {column: _distinct(found) for column, found in labels.items()}
    return Table(name, frame, None, tuple(notes), reading=reading, value_labels=value_labels)


def _check_whole(transport: bytes, row_bytes: int) -> None:
    """A SAS transport file does not say how many rows it has, but ends in blanks at a multiple of 80 bytes."""
    start = transport.find(b"HEADER RECORD*******OBS") + 80
    left_over = (len(transport) - start) % max(row_bytes, 1)
    if start < 80 or len(transport) % 80 or transport[len(transport) - left_over :].strip():
        raise ValueError("it ends in mid-row")


def _declared_missing(column: pd.Series, about: Any) -> pd.Series:
    """Stata and SAS mark missing values with letters, SPSS with values and ranges."""
    missing = column.isin(about.missing_user_values.get(column.name, []))
    for span in about.missing_ranges.get(column.name, []):
        missing |= column == span["lo"] if span["lo"] == span["hi"] else column.between(span["lo"], span["hi"])
    return missing


def _catalog_labels(catalog: Source, about: Any) -> dict[str, Any]:
    with damage_refused(catalog.name, "a SAS format catalog", *_DAMAGE):
        formats = pyreadstat.read_sas7bcat(io.BytesIO(unpacked(catalog)))[1].value_labels
    used = {column: (name or "").rstrip("0123456789.") for column, name in about.original_variable_types.items()}
    return {column: formats[name] for column, name in used.items() if name in formats}


def _distinct(labels: Mapping[Any, str]) -> dict[str, str]:
    """Codes that share a label stay apart."""
    named = {cell_text(code): text for code, label in labels.items() if (text := cell_text(label))}
    uses = Counter(map(label_key, named.values()))
    return {code: label if uses[label_key(label)] == 1 else f"{label} ({code})" for code, label in named.items()}
