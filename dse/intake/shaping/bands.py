"""A continuous variable that some file has in bands. Every file is put in the same bands, each at its middle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, sum_by
from dse.intake.shaping.band_labels import Band, bands_of, is_not_stated
from dse.intake.shaping.reconciling import Places
from dse.intake.shaping.shaped import Shaped
from dse.problems import Problem, listing
from dse.reading.columns import Columns
from dse.reading.spelling import as_text
from dse.reading.totals import amount_of, dropped, same_but_for_rounding

# A column with more different values than this is a measurement.
_MOST_LABELS = 1_000
# An open band is taken to be as wide as the one before it, up to this.
_WIDEST_OPEN_BAND = 20


@dataclass(frozen=True, eq=False)
class _Labelled:
    """A column that has words for some of its values."""

    text: pd.Categorical
    bands: dict[str, Band]
    not_stated: list[str]

    @property
    def is_banded(self) -> bool:
        return any(band.is_range for band in self.bands.values())

    def rows(self, labels: Sequence[str]) -> Bools:
        return np.asarray(self.text.isin(labels))


def _labelled(table: Shaped, name: str) -> _Labelled | None:
    headers = table.headers_like(name)
    if len(headers) != 1:
        return None
    column, value_labels = table.frame[headers[0]], table.value_labels.get(headers[0], {})
    if pd.api.types.is_numeric_dtype(column) and not value_labels:
        return None
    text = as_text(column)
    if len(text.categories) > _MOST_LABELS:
        return None
    if value_labels:
        # Codes 1, 2, 3 that are labelled "0-4", "5-9" and so on stand for their labels.
        words = [value_labels.get(code, code) for code in text.categories]
        if not all(code in value_labels for code in text.categories) or len(set(words)) < len(words):
            return None
        text = text.rename_categories(words)
    labels = list(text.categories)
    found = _Labelled(text, bands_of(labels), [label for label in labels if is_not_stated(label)])
    return found if found.is_banded or (found.not_stated and not value_labels) else None


def in_common_bands(
    tables: Mapping[str, Shaped], name: str, places: Places, counts: Mapping[str, str | None]
) -> dict[str, Shaped]:
    """`places` are the columns that hold the variable, and `counts` each table's column of counts."""
    shaped = dict(tables)
    for role, column in places:
        shaped[role] = _without_wider_bands(shaped[role], column, counts.get(role))
    found = {place: one for place in places if (one := _labelled(shaped[place[0]], place[1]))}
    banded = {place: one for place, one in found.items() if one.is_banded}
    for (role, column), one in found.items():
        shaped[role] = _with_not_stated(shaped[role], name, column, one)
    if not banded:
        return shaped

    starts = {place: _starts(shaped[place[0]], place[1], banded.get(place)) for place in places}
    edges = _common_edges([sorted(set(one.bands.values())) for one in banded.values()])
    whole = all(not (values[np.isfinite(values)] % 1).any() for values in starts.values())
    middles = _middles(edges, whole)
    source = shaped[next(iter(banded))[0]].name
    for (role, column), values in starts.items():
        table = shaped[role]
        if len(table.headers_like(column)) != 1:
            continue
        band = np.searchsorted(edges, values, side="right") - 1
        inside = (band >= 0) & (band < len(middles)) & ~_impossible(values, edges)
        bands = (
            f"the {len(middles)} bands of {source}"
            if len(banded) == 1
            else f"{len(middles)} bands that all files can give"
        )
        message = f"Put in {bands}, each at its middle: {listing((f'{one:g}' for one in middles), 3, quote='')}."
        table = table.reporting("banded", message, "", table.header(column), inside)
        table = table.with_column(
            table.header(column), np.where(inside, middles[band.clip(0, len(middles) - 1)], values)
        )
        shaped[role] = replace(
            table, edges={**table.edges, name: tuple(edges[:-1].tolist())}, tops={**table.tops, name: float(edges[-1])}
        )
    return shaped


def _impossible(values: Floats, edges: Floats) -> Bools:
    """A code such as 999 must not vanish into the open band. Left as it is, the checks report it."""
    return values > edges[-2] + 3 * max(edges[-2] - edges[0], _WIDEST_OPEN_BAND)


def _with_not_stated(table: Shaped, name: str, column: str, found: _Labelled) -> Shaped:
    rows = found.rows(found.not_stated)
    if not rows.any():
        return table
    if not found.is_banded:
        table = table.with_column(table.header(column), table.column(column).mask(rows))
    return replace(table, not_stated={**table.not_stated, name: rows}) if column == name else table


def _starts(table: Shaped, column: str, found: _Labelled | None) -> Floats:
    """Each row's value, or the start of its band."""
    nowhere = np.zeros(len(table.frame), dtype=bool)
    if found is None:
        columns = Columns(table)
        values = columns.numbers(column, needed=nowhere)
        table.noting(*columns.problems)
        return values
    unread = [label for label in found.text.categories if label not in found.bands and label not in found.not_stated]
    message = f"The other values are bands, and {listing(unread)} cannot be read as one."
    remedy = "Write it as in 5-9 or 80+, give it such a name in 'labels', or leave its rows out under 'drop'."
    table.reporting("not-a-band", message, remedy, table.header(column), found.rows(unread), "error")
    lows = [found.bands[label].low if label in found.bands else np.nan for label in found.text.categories]
    return np.append(lows, np.nan)[found.text.codes]


def _common_edges(columns: Sequence[Sequence[Band]]) -> Floats:
    """Every start or end of a band that splits no band of any file."""
    bands = [band for column in columns for band in column]
    edges = sorted({edge for band in bands for edge in (band.low, band.end)})
    return np.array([edge for edge in edges if not any(band.low < edge < band.end for band in bands)])


def _middles(edges: Floats, whole: bool) -> Floats:
    """In whole years the middle of 0-4 is 2, as the mean of its single years is."""
    widths = np.diff(edges)
    if np.isinf(widths[-1]):
        widths[-1] = min(widths[-2], _WIDEST_OPEN_BAND) if len(widths) > 1 else _WIDEST_OPEN_BAND
    return edges[:-1] + (widths - 1 if whole else widths) / 2


def _without_wider_bands(table: Shaped, column: str, count: str | None) -> Shaped:
    """A band such as "15-64" or "18+" beside narrower ones that it overlaps is their subtotal, if the counts say so."""
    found = _labelled(table, column) or _with_open_bands(table, column)
    if found is None or not count:
        return table
    bands, amount = found.bands, amount_of(table, [count])
    narrowest = _partition(sorted(set(bands.values())))
    wider = [label for label, band in bands.items() if band not in narrowest]
    if not wider:
        return table
    sums = dict(
        zip(
            found.text.categories,
            sum_by(found.text.codes.astype(np.int64), amount, len(found.text.categories)),
            strict=True,
        )
    )
    for label in wider:
        own = bands[label]
        inside = [other for other, band in bands.items() if band in narrowest and own.covers(band)]
        touched = [
            other for other, band in bands.items() if band in narrowest and band.low < own.end and own.low < band.end
        ]
        least, most = (sum(sums[other] for other in labels) for labels in (inside, touched))
        if not (least <= sums[label] <= most or same_but_for_rounding(sums[label], amount[found.rows(inside)])):
            message = f"The band '{label}' overlaps {listing(touched, 3)}, and is not their sum."
            remedy = "Leave out one set of bands under 'drop'."
            table.noting(Problem("overlapping-bands", message, remedy, file=table.name, column=table.header(column)))
    rows = found.rows(wider)
    noted = dropped(table, rows, f"Left out as totals of narrower bands: {listing(wider)}.")
    return replace(table.without(rows, "they are totals"), notes=noted.notes)


def _with_open_bands(table: Shaped, column: str) -> _Labelled | None:
    """Single years, with totals such as "65+" among them."""
    headers = table.headers_like(column)
    if len(headers) != 1 or pd.api.types.is_numeric_dtype(table.frame[headers[0]]):
        return None
    text = as_text(table.frame[headers[0]])
    bands = bands_of(list(text.categories)) if len(text.categories) <= _MOST_LABELS else {}
    whole = all(band.low % 1 == 0 for band in bands.values())
    return _Labelled(text, bands, []) if whole and any(band.end == np.inf for band in bands.values()) else None


def _partition(bands: Sequence[Band]) -> set[Band]:
    """The most bands that do not overlap, found by always taking the one that ends first."""
    chosen: list[Band] = []
    for band in sorted(bands, key=lambda band: (band.end, -band.low)):
        if not chosen or band.low >= chosen[-1].end:
            chosen.append(band)
    return set(chosen)
