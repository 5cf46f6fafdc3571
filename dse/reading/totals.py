"""Rows that are marked as totals of other rows. Left in, they would count everyone twice.

A word such as "Total", or a missing label, only makes a row a suspect. The counts decide.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from dse.arrays import Bools, Floats, Ints, group_rows
from dse.problems import EXAMPLES_SHOWN, InputError, Problem, Severity
from dse.reading.columns import Columns
from dse.reading.numerals import matching
from dse.reading.spelling import as_text
from dse.reading.table import Table

_TOTAL = (
    r"(grand |sub-? ?|sous-? ?|overall )?totals?|totaal|totale|totalt|totales|totaux|totais"
    r"|total (g[eé]n[eé]ral|geral|nacional)|sum|summe|gesamt|insgesamt|итого|всего|合计|合計|总计"
)
SURE_TOTAL = rf"(?i)^\s*({_TOTAL})\s*:?\s*$"
# "All" or "Total loss" can be a real category.
POSSIBLE_TOTAL = (
    rf"(?i)^\s*(({_TOTAL})([\s:,(_].*)?|.+[ _]total|(all|tou(s|tes)|tod[oa]s)( .+)?|both( sexes)?|persons|overall"
    r"|ensemble( .+)?|ambos( (os )?sexos)?|(les )?deux sexes)\s*$"
)
_REMAINDER = r"(?i)\b(others?|else|remaining|autres|otr[oa]s|outr[oa]s|dem[aá]i?s)\b"
# Published totals are rounded or perturbed apart from their parts, so they can miss the sum by this share.
_MOST_ROUNDING = 0.02
# Rows called Total that hold this share of what the others do are hardly a category.
_LIKE_A_TOTAL = 0.75
# A column can mark the totals of this many levels at once: nation, province and district.
_MOST_LEVELS = 3


@dataclass(frozen=True, eq=False)
class _Suspects:
    column: str
    rows: Bools
    hint: str  # "total", "word" or "blank", from the surest down


def named_total(column: pd.Series, pattern: str = POSSIBLE_TOTAL) -> Bools:
    if isinstance(column.dtype, pd.StringDtype):
        text = pa.chunked_array(pa.array(column))
        return _says(text, pattern) if _has_letters(text) else np.zeros(len(column), dtype=bool)
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = column.array
    elif column.dtype == object:
        labels = as_text(column)
    else:
        return np.zeros(len(column), dtype=bool)
    found = _says(pa.array(labels.categories.astype("str")), pattern)
    return np.append(found, False)[labels.codes] if found.any() else np.zeros(len(column), dtype=bool)


def without_totals(
    table: Table, amounts: Sequence[str] = (), statuses: Sequence[str] = (), wanted: Sequence[str] = ()
) -> Table:
    """`amounts` name the columns of counts or weights, and `statuses` those that make a row a record of a sample.

    The `wanted` columns mark no totals, since the study chooses their rows itself.
    """
    if table.reading.totals == "keep" or len(table.frame) < 2:
        return table
    amounts = [header for name in amounts for header in table.headers_like(name)[:1]]
    passed_over = amounts + [header for name in wanted for header in table.headers_like(name)]
    suspects = [one for one in _suspects(table, passed_over) if _could_be_totals(table, one, statuses)]
    if not suspects:
        return table
    sure = [one for one in suspects if one.hint == "total"]
    # With nothing counted, only a row called Total is a suspect, and any column that it adds up is proof.
    sums = [amount_of(table, amounts)] if amounts else [amount_of(table, [name]) for name in set(table.frame.columns)]
    for marks in _trials(suspects if amounts else sure):
        if any(_add_up(marks, amount) for amount in sums):
            message = "Left out as a total of other rows, which add up to it."
            return without_totals(dropped(table, _any_of(marks), message), amounts, statuses, wanted)
    return _without_unproven(table, sure, sums[0] if amounts else None) if sure else table


def amount_of(table: Table, names: Sequence[str]) -> Floats:
    """What each row holds in these columns together. A value that is no number counts as 0; the checks report it."""
    total = sum(np.nan_to_num(Columns(table).numbers(name, low=0, counts=True), posinf=0, neginf=0) for name in names)
    return np.asarray(total * (1 if table.repeats is None else table.repeats), dtype=np.float64)


def same_but_for_rounding(total: float, parts: Floats) -> bool:
    """Each count may be off by the unit that all are multiples of, and n such errors add up as the root of n."""
    whole = parts[(parts > 0) & (parts % 1 == 0)]
    unit = np.gcd.reduce(whole.astype(np.int64)) if len(whole) == (parts > 0).sum() else 0.1
    allowed = min(unit * np.sqrt(len(parts)), _MOST_ROUNDING / 4 * total)
    return bool(total > 0 and abs(total - parts.sum()) <= allowed)


def _says(text: pa.Array, pattern: str) -> Bools:
    found = matching(text, pattern)
    return found & ~matching(text, _REMAINDER) if found.any() else found


def _has_letters(text: pa.ChunkedArray) -> bool:
    """From the raw bytes, which spares a column of weights the far slower pattern."""
    buffers = (chunk.buffers()[2] for chunk in text.chunks)
    return any(np.frombuffer(buffer, np.uint8).max(initial=0) >= ord("A") for buffer in buffers if buffer)


def _suspects(table: Table, passed_over: Sequence[str]) -> Iterator[_Suspects]:
    for header, column in table.frame.items():
        if header in passed_over:
            continue
        if value_labels := table.value_labels.get(header):
            column = pd.Series(as_text(column)).map(lambda code, labels=value_labels: labels.get(code, code))
        named = named_total(column)
        if named.any() and not named.all():
            if (sure := named_total(column, SURE_TOTAL)).any():
                yield _Suspects(header, sure, "total")
            if (named != sure).any():
                yield _Suspects(header, named, "word")
        blank = column.isna().to_numpy()
        if 0 < 2 * blank.sum() < len(blank):
            yield _Suspects(header, blank, "blank")


def _could_be_totals(table: Table, suspects: _Suspects, statuses: Sequence[str]) -> bool:
    """In a sample, a total has no status, or there is one for every status. "Both" may well be the matches."""
    headers = [header for name in statuses for header in table.headers_like(name) if header != suspects.column]
    if suspects.hint == "total" or not statuses:
        return True
    if not headers:
        return False  # a blank status is an unresolved one
    status = table.frame[headers]
    if status[suspects.rows].isna().all(axis=None):
        return suspects.hint == "word" or suspects.rows.sum() == 1
    kind = group_rows([pd.factorize(column)[0] for _, column in status.items()], len(status))[0]
    return suspects.hint == "word" and set(kind[suspects.rows]) == set(kind[~suspects.rows])


def _trials(suspects: Sequence[_Suspects]) -> Iterator[list[_Suspects]]:
    """A table with several margins adds up only when all of them are taken out together."""
    for hints in (("total", "word", "blank"), ("total", "word"), ("total",)):
        if len(together := [one for one in suspects if one.hint in hints]) > 1:
            yield together
    yield from ([one] for one in suspects)


def _any_of(marks: Sequence[_Suspects]) -> Bools:
    return np.any([one.rows for one in marks], axis=0)


def _add_up(marks: Sequence[_Suspects], amount: Floats) -> bool:
    """Whether each kind of total (by state, by sex, overall) sums to what the unmarked rows do."""
    marked = _any_of(marks)
    parts = amount[~marked]
    if parts.sum() <= 1:
        return False
    kind, examples = group_rows([one.rows for one in marks], len(marked))
    for place in np.flatnonzero(marked[examples]):
        totals = amount[kind == place]
        hints = {one.hint for one in marks if one.rows[examples[place]]}
        # Totals are fewer than their parts, unless each has only one, which proves nothing.
        if len(totals) >= len(parts) or not _holds_the_parts(totals.sum(), parts, hints):
            return hints != {"blank"} and _each_ends_its_run(marked, amount)
    return True


def _holds_the_parts(total: float, parts: Floats, hints: set[str]) -> bool:
    if hints == {"blank"}:
        return same_but_for_rounding(total, parts)
    levels = np.clip(round(total / parts.sum()), 1, _MOST_LEVELS if "total" in hints else 1)
    return bool(abs(total / levels - parts.sum()) <= _MOST_ROUNDING * parts.sum())


def _each_ends_its_run(marked: Bools, amount: Floats) -> bool:
    """Subtotals of only some groups: each is the sum of the two or more rows just above it, or just below."""
    running: Floats = np.append(0, np.cumsum(np.where(marked, 0, amount)))
    places: Ints = np.flatnonzero(marked)
    for direction in (-1, 1):
        wanted = running[places] + direction * amount[places]
        other_end = np.searchsorted(running, wanted - 1e-6).clip(0, len(running) - 1)
        if (
            np.isclose(running[other_end], wanted, rtol=1e-9) & (np.abs(other_end - places) > 1.5 + direction / 2)
        ).all():
            return True
    return False


def _without_unproven(table: Table, sure: Sequence[_Suspects], amount: Floats | None) -> Table:
    """Rows called Total that the other rows do not add up to."""
    rows = _any_of(sure)
    if table.reading.totals == "skip":
        return dropped(table, rows, "Left out as a total, as the study says.")
    count = rows_in_file(table, rows)
    if count == 1 and (rows[-1] or rows[0]):
        message = "Left out as a total, though the other rows do not add up to it."
        remedy = "Check that no rows are missing. If it is a record, set 'totals' to \"keep\"."
        return dropped(table, rows, message, remedy, "warning")
    message = "These rows are called totals, but the other rows do not add up to them."
    remedy = "Set 'totals' to \"skip\" if they are totals, or 'totals' to \"keep\" if this is a real category."
    problem = Problem(
        "ambiguous-totals", message, remedy, "error", table.name, sure[0].column, _examples(table, rows), count
    )
    if amount is not None and amount[rows].sum() >= _LIKE_A_TOTAL * amount[~rows].sum():
        raise InputError(problem)
    kept = replace(problem, severity="warning", message=f"{message} They are kept as data.")
    return table if kept in table.notes else replace(table, notes=(*table.notes, kept))


def _examples(table: Table, rows: Bools) -> tuple[int, ...]:
    return tuple(int(row) for row in table.frame.index[rows][:EXAMPLES_SHOWN])


def rows_in_file(table: Table, rows: Bools) -> int:
    return int(rows.sum() if table.repeats is None else table.repeats[rows].sum())


def dropped(table: Table, rows: Bools, message: str, remedy: str = "", severity: Severity = "note") -> Table:
    count = rows_in_file(table, rows)
    note = Problem("skipped-totals", message, remedy, severity, table.name, None, _examples(table, rows), count)
    return replace(
        table,
        frame=table.frame[~rows],
        repeats=None if table.repeats is None else table.repeats[~rows],
        notes=(*table.notes, note),
        skipped={**table.skipped, "totals": table.skipped.get("totals", 0) + count},
    )
