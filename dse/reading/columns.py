"""Typed columns from a table. Faults are collected, so that one pass reports them all."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from dse.arrays import Bools, Floats
from dse.problems import EXAMPLES_SHOWN, Problem, Severity, listing, suggestion
from dse.reading import identifiers
from dse.reading.missing_marks import NA, NOT_KEPT, na_is_a_code, restates, says_not_known
from dse.reading.numerals import (
    DASH,
    ERROR_VALUE,
    Expected,
    Parsed,
    age_in_years,
    matching,
    open_ended_age,
    parse_column,
)
from dse.reading.respelling import LabelColumn, agree_spellings, respelt
from dse.reading.spelling import as_text, as_typed, cell_text
from dse.reading.statuses import status_meanings
from dse.reading.table import Table

_LONGEST_SHOWN = 60


@dataclass
class Columns:
    """A faulty column still returns values of the right length; call `raise_errors(problems)` before using any."""

    table: Table
    problems: list[Problem] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.table.frame)

    def has(self, name: str) -> bool:
        return bool(self.table.headers_like(name))

    def report(
        self, code: str, message: str, remedy: str, column: str | None, rows: Bools, severity: Severity = "error"
    ) -> None:
        """Record a problem if any of `rows` has it."""
        if rows.any():
            # A cross-tab's row has become one for each of its columns.
            in_file = self.table.frame.index[rows].unique()
            examples = tuple(int(row) for row in in_file[:EXAMPLES_SHOWN])
            count = len(in_file) if self.table.repeats is None else self.table.repeats[rows].sum()
            self._add(Problem(code, message, remedy, severity, self.table.name, column, examples, int(count)))

    def numbers(
        self,
        name: str,
        *,
        low: float = -np.inf,
        high: float = np.inf,
        whole: bool = False,
        needed: Bools | None = None,
        counts: bool = False,
    ) -> Floats:
        """Blanks are NaN, and a fault in the rows where a value is `needed` (by default, all).

        Without a `low` bound the column is taken for a covariate, and may hold ages such as "1 year" and "85+".
        In `counts` of persons, which the table's own 'count' always holds, a dash is 0 and "5,000" is five thousand.
        """
        header = self._header(name)
        if header is None:
            return np.full(len(self), np.nan)
        column, is_covariate = self.table.frame[header], low == -np.inf
        counts = counts or header in self.table.headers_like(getattr(self.table.reading, "count", None) or "")
        parsed = parse_column(column, Expected(self.table.reading.decimal, self.table.separator, whole, high, counts))
        values, blank = parsed.values, parsed.blank
        if is_covariate and pd.api.types.is_float_dtype(column):
            values = as_typed(column)
        if counts:
            values = self._with_dashes(header, values, ~blank & np.isnan(values))
        elif is_covariate:
            values = self._with_worded_ages(header, values, ~blank & np.isnan(values))
        self._report_blanks(header, blank, needed)
        if (not_known := self._heed_labels(header, needed)).any():
            values, blank = np.where(not_known, np.nan, values), blank | not_known
        self._report_ambiguous(header, parsed)
        self._report_values("not-a-number", "is not a number", header, ~blank & ~np.isfinite(values))
        bounds = f"from {low:g} to {high:g}" if np.isfinite(high) else f"{low:g} or more"
        self._report_values("out-of-range", f"must be {bounds}", header, (values < low) | (values > high))
        if whole:
            fractional = np.isfinite(values) & (values != np.round(values)) & (parsed.settled | ~parsed.ambiguous)
            self._report_values("not-whole", "must be whole", header, fractional)
        return values

    def statuses(
        self, name: str, *, fractions: bool = True, needed: Bools | None = None, allow_out_of_scope: bool = False
    ) -> Floats:
        """1 for yes and 0 for no. A blank or unresolved status is NaN, and a fault where one is `needed`.

        A status of "out of scope" is NaN too, and a fault in any row unless the caller allows for it.
        """
        header = self._header(name)
        if header is None:
            return np.full(len(self), np.nan)
        found = status_meanings(self.table, header)
        self._report_blanks(header, found.blank, needed)
        remedy = "Resolve it, or set 'practice.unresolved'."
        self.report("blank", "The status is unresolved.", remedy, header, _among(found.unresolved, needed))
        if not allow_out_of_scope:
            message = 'This column cannot say that a row is "out of scope".'
            self.report("out-of-scope", message, "Leave these rows out with 'drop'.", header, found.out_of_scope)
        if found.unknown.any():
            message = f"The status must be 1 or 0, or yes or no: found {self._found(header, found.unknown)}."
            self.report("unknown-status", message, "Say what each code means in 'status_codes'.", header, found.unknown)
        self._add(*found.remarks)
        if not fractions:
            self._report_values("not-whole", "must be whole", header, (found.values > 0) & (found.values < 1))
        return found.values

    def out_of_scope(self, name: str) -> Bools:
        """The rows that a status column puts out of scope."""
        header = self._header(name)
        if header is None:
            return np.zeros(len(self), dtype=bool)
        return status_meanings(self.table, header).out_of_scope

    def duplicates(self, name: str) -> Bools:
        """The rows that a status column calls duplicates."""
        header = self._header(name)
        if header is None:
            return np.zeros(len(self), dtype=bool)
        return status_meanings(self.table, header).duplicate

    def identifiers(self, name: str, *, needed: Bools | None = None) -> pd.Categorical:
        """Labels that must tell units apart. One that is marked as missing is blank, and a rounded one is a fault."""
        header = self._header(name)
        labels = self._labels(header, needed)
        if header is None:
            return labels
        missing = np.append(identifiers.marked_missing(labels.categories), False)[labels.codes]
        if (rows := _among(missing, needed)).any():
            message = f"The identifier is missing: found {self._found(header, rows)}."
            self.report("missing-id", message, "Fill it in, or remove the row.", header, rows)

        remedy = "Export the column again from its source, as text."
        rounded = np.append(identifiers.lost_digits(labels.categories), False)[labels.codes]
        rounded |= identifiers.beyond_precision(self.table.frame[header])
        if (rows := _among(rounded, needed)).any():
            message = f"The identifier has been rounded, so different ones may look alike: {self._found(header, rows)}."
            self.report("rounded-id", message, remedy, header, rows)
        doubtful = np.append(identifiers.may_have_lost_digits(labels.categories), False)[labels.codes]
        message = "Every long identifier has only zeros after its 15th digit, as if a spreadsheet had rounded it."
        self.report("rounded-id", message, remedy, header, _among(doubtful & ~rounded, needed), "warning")
        return labels.remove_categories(labels[missing].unique()) if missing.any() else labels

    def labels(self, name: str, *, needed: Bools | None = None) -> pd.Categorical:
        """NA is blank where the file shows that it is R's, if no such row needs a value. Otherwise it is a category."""
        header = self._header(name)
        labels = self._labels(header, needed)
        if header is None or NA not in labels.categories or self.table.na_is_missing is False:
            return labels
        rows = np.asarray(labels == NA)
        if self.table.na_is_missing and not _among(rows, needed).any():
            message = "'NA' without quotes is R's missing value, and was read as blank."
            self.report("na-blank", message, "", header, rows, "note")
            return labels.remove_categories(NA)
        if self.table.na_is_missing or not na_is_a_code(labels.categories):
            message = "'NA' is read as a category of its own, though it often marks a missing value."
            remedy = "If it does, make these cells blank. If not, give the category a fuller name."
            self.report("na-category", message, remedy, header, rows, "warning")
        return labels

    def _labels(self, header: str | None, needed: Bools | None) -> pd.Categorical:
        if header is None:
            return pd.Categorical.from_codes(np.full(len(self), -1), pd.Index([], dtype="str"))
        column, spellings = LabelColumn.of(self.table, header), self.table.spellings.get(header)
        if NOT_KEPT in column.labels.categories:
            message = "The file is large, and this column was not in use when it was read, so its values were not kept."
            self._add(
                Problem("not-kept", message, "Load the study again from its files.", "error", self.table.name, header)
            )
        if spellings is None:
            (spellings,), problems = agree_spellings([column])
            self._add(*problems)
        self._report_blanks(header, column.labels.codes < 0, needed)
        return respelt(column.labels, spellings)

    def _header(self, name: str) -> str | None:
        found, file = self.table.headers_like(name), self.table.name
        if len(found) == 1:
            if found[0] != name:
                self._add(Problem("header-matched", f"Read as the column '{name}'.", "", "note", file, found[0]))
            return found[0]
        if len(set(found)) > 1:
            fault = ("repeated-column", f"{len(found)} columns go by this name.", f"Choose from {listing(found)}.")
        elif found:
            fault = ("repeated-column", f"{len(found)} columns have this name.", "Rename all but one.")
        else:
            fault = ("missing-column", "There is no such column.", suggestion(name, self.table.frame.columns))
        self._add(Problem(*fault, file=file, column=name))
        return None

    def _with_dashes(self, header: str, values: Floats, unread: Bools) -> Floats:
        dashes = self._rows_matching(header, unread, DASH)
        self.report("dash-for-zero", "A dash was read as a count of 0.", "", header, dashes, "note")
        return np.where(dashes, 0.0, values) if dashes.any() else values

    def _with_worded_ages(self, header: str, values: Floats, unread: Bools) -> Floats:
        if not unread.any():
            return values
        text = as_text(self.table.frame[header][unread])
        open_ended = np.array([open_ended_age(label) for label in text.categories])
        exact = np.array([age_in_years(label) for label in text.categories])
        values, is_open = values.copy(), np.zeros(len(values), dtype=bool)
        values[unread] = np.fmin(exact, open_ended)[text.codes]
        is_open[unread] = np.isfinite(open_ended)[text.codes]
        pairs = [f"'{label}' as {age:g}" for label, age in zip(text.categories, open_ended, strict=True) if age >= 0]
        message = f"Open-ended values were read at their lower end: {listing(pairs, quote='')}."
        self.report("open-ended", message, "", header, is_open, "note")
        return values

    def _heed_labels(self, header: str, needed: Bools | None) -> Bools:
        """Reports the value labels of a column of numbers, and returns the rows that they mark as not known."""
        labels = self.table.value_labels.get(header)
        if not labels:
            return np.zeros(len(self), dtype=bool)
        text = as_text(self.table.frame[header])
        present = [code for code in text.categories if code in labels]
        unknown = [code for code in present if says_not_known(labels[code])]
        other = [code for code in present if code not in unknown and not restates(code, labels[code])]

        def worded(codes: list[str]) -> str:
            return listing([f"{code} is '{labels[code]}'" for code in codes], quote="")

        rows = np.asarray(text.isin(unknown))
        message = f"A value is labelled as not known, so it is read as blank: {worded(unknown)}."
        self.report("blank", message, "Fill it in, or remove the row.", header, _among(rows, needed))
        if not _among(rows, needed).any():
            self.report("labelled-missing", message, "", header, rows, "warning")
        # Where every value has a label, the codes are a scale. A few labelled ones are more likely special.
        severity: Severity = "note" if len(present) == len(text.categories) else "warning"
        message = f"Labelled codes are read as plain numbers: {worded(other)}."
        remedy = "If they are no quantities, declare them missing in the file, or treat the column as categorical."
        self.report("labelled-numbers", message, remedy, header, np.asarray(text.isin(other)), severity)
        return rows

    def _report_blanks(self, header: str, blank: Bools, needed: Bools | None) -> None:
        errors = self._rows_matching(header, blank, f"^({ERROR_VALUE})$")
        if errors.any():
            message = f"The cell holds a spreadsheet's error: found {self._found(header, errors)}."
            remedy = "Mend the formula, or type the value in."
            if _among(errors, needed).any():
                self.report("error-cell", message, remedy, header, _among(errors, needed))
            else:
                self.report("error-cell", f"{message} It is treated as a blank.", remedy, header, errors, "warning")
        rows = _among(blank & ~errors, needed)
        marked = rows.any() and len(as_text(self.table.frame[header][rows]).categories)
        message = "The value is blank, or marked as missing." if marked else "The value is blank."
        self.report("blank", message, "Fill it in, or remove the row.", header, rows)

    def _rows_matching(self, header: str, among: Bools, pattern: str) -> Bools:
        rows = np.zeros(len(self), dtype=bool)
        if among.any():
            text = as_text(self.table.frame[header][among])
            rows[among] = np.append(matching(pa.array(text.categories), pattern), False)[text.codes]
        return rows

    def _report_ambiguous(self, header: str, parsed: Parsed) -> None:
        rows = parsed.ambiguous
        if not rows.any():
            return
        how = """'decimal' to "." or ","."""
        if parsed.settled:
            first = int(rows.argmax())
            example = f"'{self.table.frame[header].iloc[first]}' is {parsed.values[first]:g}"
            message = f"The decimal mark is taken to be a point, so {example}."
            self.report("decimal-assumed", message, f"If not, set {how}", header, rows, "note")
        else:
            message = f"The mark in {self._found(header, rows)} could separate either thousands or decimals."
            self.report("ambiguous-number", message, f"Set {how}", header, rows)

    def _report_values(self, code: str, complaint: str, header: str, rows: Bools) -> None:
        if rows.any():
            message = f"The value {complaint}: found {self._found(header, rows)}."
            self.report(code, message, "Correct it in the file.", header, rows)

    def _found(self, header: str, rows: Bools) -> str:
        return listing(cell_text(value)[:_LONGEST_SHOWN] for value in self.table.frame[header][rows].unique())

    def _add(self, *problems: Problem) -> None:
        self.problems.extend(problem for problem in problems if problem not in self.problems)


def _among(rows: Bools, needed: Bools | None) -> Bools:
    return rows if needed is None else rows & needed
