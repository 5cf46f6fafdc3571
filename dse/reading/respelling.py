"""One spelling for each label, within a column and between files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dse.problems import EXAMPLES_SHOWN, Problem, Severity, listing
from dse.reading.numerals import ERROR_VALUE, matching
from dse.reading.spelling import as_text, code_key, label_key, recoded
from dse.reading.table import Table

# More labels than this are identifiers, which no study can use and which would take long to compare.
_MOST_LABELS = 200_000
CODES = ("labels-merged", "codes-labelled", "similar-codes")


@dataclass(frozen=True, eq=False)
class LabelColumn:
    table: Table
    header: str
    labels: pd.Categorical

    @classmethod
    def of(cls, table: Table, header: str) -> "LabelColumn":
        """The column's text, with value labels in place of codes, and blanks in place of a spreadsheet's errors."""
        text = as_text(table.frame[header])
        labels = pa.array(text.categories)
        errors = labels.filter(matching(labels, f"^({ERROR_VALUE})$")).to_pylist()
        return cls(table, header, respelt(text, dict.fromkeys(errors, "") | dict(table.value_labels.get(header, {}))))

    def problem(self, code: str, message: str, remedy: str, severity: Severity, labels: Sequence[str]) -> Problem:
        rows = np.asarray(self.labels.isin(labels))
        examples = tuple(int(row) for row in self.table.frame.index[rows][:EXAMPLES_SHOWN])
        count = int(rows.sum() if self.table.repeats is None else self.table.repeats[rows].sum())
        return Problem(code, message, remedy, severity, self.table.name, self.header, examples, count)


def respelt(labels: pd.Categorical, spellings: Mapping[str, str]) -> pd.Categorical:
    if not spellings:
        return labels
    return recoded(labels.codes, [spellings.get(label, label) for label in labels.categories])


def agree_spellings(columns: Sequence[LabelColumn]) -> tuple[list[dict[str, str]], list[Problem]]:
    """For each column of one variable, the labels that change. The first column's spelling is preferred."""
    if any(len(column.labels.categories) > _MOST_LABELS for column in columns):
        return [{} for _ in columns], []
    found = [_by_frequency(column.labels) for column in columns]
    keys = {label: code_key(label) for label in set().union(*found)}
    problems = []
    if len(set(keys.values())) < len(keys):
        problems += _keep_codes_apart(columns, found, keys)
    named = {code_key(code): label for column in columns for code, label in _value_labels(column).items()}
    named_keys = {code_key(name) for name in named.values()}
    # Of the spellings of one label the first is chosen, unless a later one has kept its leading zeros.
    chosen: dict[str, str] = {}
    for label in (label for labels in found for label in labels):
        earlier = chosen.setdefault(keys[label], label)
        if _zeros(label) > _zeros(earlier):
            chosen[keys[label]] = label
    changes = []
    for column, labels in zip(columns, found, strict=True):
        change = {label: chosen[keys[label]] for label in labels}
        code, reason = "labels-merged", "Spellings of one label were merged"
        has_bare_codes = not _value_labels(column) and named_keys.isdisjoint(keys[label] for label in labels)
        if named and has_bare_codes:
            change |= {label: chosen.get(code_key(name), name) for label in labels if (name := named.get(keys[label]))}
            code, reason = "codes-labelled", "Codes were given the value labels of another file"
        changes.append({label: new for label, new in change.items() if new != label})
        if changes[-1]:
            pairs = listing([f"'{label}' is read as '{new}'" for label, new in changes[-1].items()], 10, quote="")
            remedy = "If they differ in meaning, give them different names."
            problems.append(column.problem(code, f"{reason}: {pairs}.", remedy, "note", list(changes[-1])))
    return changes, problems


def _keep_codes_apart(columns: Sequence[LabelColumn], found: list[list[str]], keys: dict[str, str]) -> list[Problem]:
    """A column with both 01 and 1 has lost no zeros, and may mean two things by them."""
    problems, apart = [], set()
    for column, labels in zip(columns, found, strict=True):
        forms: dict[str, dict[int, str]] = {}
        for label in labels:
            forms.setdefault(keys[label], {})[_zeros(label)] = label
        clashes = {key: list(alike.values()) for key, alike in forms.items() if len(alike) > 1}
        if clashes:
            apart |= set(clashes)
            both = [label for alike in clashes.values() for label in alike]
            message = f"Codes that differ only in leading zeros were kept apart: {listing(both, 6)}."
            problems.append(
                column.problem("similar-codes", message, "If they are one, spell them alike.", "warning", both)
            )
    keys.update({label: label_key(label) for label, key in keys.items() if key in apart})
    return problems


def _value_labels(column: LabelColumn) -> Mapping[str, str]:
    return column.table.value_labels.get(column.header, {})


def _zeros(label: str) -> int:
    """How many leading zeros a code has."""
    digits = label.partition(".")[0]
    return len(digits) - len(digits.lstrip("0") or "0") if digits.isdigit() else 0


def _by_frequency(labels: pd.Categorical) -> list[str]:
    # Blanks have the code -1, and are counted first.
    counts = np.bincount(labels.codes.astype(np.int64) + 1, minlength=len(labels.categories) + 1)[1:]
    return labels.categories[np.argsort(-counts, kind="stable")].tolist()
