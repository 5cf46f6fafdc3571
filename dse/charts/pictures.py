"""The main figures as pictures, for Word. Plotly's need a browser to draw them."""

import io
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dse.charts.ages import SEX_COLOURS, SIDESTEP
from dse.charts.theme import NEUTRAL, colour
from dse.narrative.conventions import Conventions
from dse.narrative.wording import column_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches.
WIDTH = 6.3
_TALLEST = 7.8
_ROW, _FRAME = 0.2, 0.8
_DOTS_PER_INCH = 170
_LONGEST_LABEL = 45
_TEXT: dict[str, Any] = {"fontsize": 8, "parse_math": False}


class UndrawableLabels(Exception):
    """The font that comes with Matplotlib lacks some of the labels' letters, and would draw boxes."""


def interval_picture(
    table: pd.DataFrame, labels: Iterable[str], conventions: Conventions, sections: Iterable[str] | None = None
) -> bytes:
    """One row for each of `table`'s, under the heading of any section."""
    ticks: list[tuple[str, bool]] = []
    places, current = [], ""
    for label, section in zip(labels, [""] * len(table) if sections is None else sections, strict=True):
        if section != current:
            ticks.append((section, True))
            current = section
        places.append(len(ticks))
        ticks.append((label, False))
    axes = _axes(min(_FRAME + _ROW * len(ticks), _TALLEST))
    value, reach = _with_reach(table, conventions)
    axes.errorbar(value, places, xerr=reach, fmt="o", markersize=4, color=colour(table["method"].iloc[0]))
    axes.axvline(0, color=NEUTRAL, linewidth=0.8)
    axes.set_yticks(range(len(ticks)), [_short(text) for text, _ in ticks], **_TEXT)
    for tick, (_, is_heading) in zip(axes.get_yticklabels(), ticks, strict=True):
        tick.set_fontweight("bold" if is_heading else "normal")
    axes.set_ylim(len(ticks) - 0.4, -0.6)
    axes.set_xlabel(conventions.axis, **_TEXT)
    return _png(axes)


def age_picture(table: pd.DataFrame, by: Sequence[str], conventions: Conventions) -> bytes:
    table = table[table["census"] != 0]
    places, bands = pd.factorize(table[by[0]])
    sexes = table[by[1]] if len(by) > 1 else pd.Series("Everyone", table.index)
    axes, lines = _axes(3.3), []
    for place, sex in enumerate(sexes.unique()):
        rows = (sexes == sex).to_numpy()
        value, reach = _with_reach(table[rows], conventions)
        x = places[rows] + SIDESTEP * (place - (sexes.nunique() - 1) / 2)
        shape = "s:" if place % 2 else "o-"
        lines.append(axes.errorbar(x, value, reach, fmt=shape, markersize=3.5, linewidth=1, color=SEX_COLOURS[place]))
    axes.axhline(0, color=NEUTRAL, linewidth=0.8)
    axes.set_xticks(range(len(bands)), list(map(_short, bands)), rotation=45, ha="right", **_TEXT)
    axes.set_xlabel(column_title(by[0]), **_TEXT)
    axes.set_ylabel(f"{conventions.title}, %\n({conventions.negative_is})", **_TEXT)
    if len(by) > 1:
        place_above: dict[str, Any] = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1),
            "ncols": len(lines),
            "frameon": False,
        }
        for text in axes.legend(lines, list(map(_short, sexes.unique())), **place_above).get_texts():
            text.update(_TEXT)
    return _png(axes)


def _with_reach(table: pd.DataFrame, conventions: Conventions) -> tuple[np.ndarray, np.ndarray]:
    value, low, high = (conventions.turned(table)[f"undercount_pct{end}"].to_numpy() for end in ("", "_low", "_high"))
    return value, np.nan_to_num([value - low, high - value]).clip(0)


def _short(label: object) -> str:
    text = " ".join(str(label).split())
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


def _axes(height: float) -> "Axes":
    from matplotlib.figure import Figure

    axes = Figure((WIDTH, height), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E8E8E8", linewidth=0.6)
    axes.tick_params(labelsize=_TEXT["fontsize"], length=0)
    return axes


def _png(axes: "Axes") -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings(record=True, action="always") as caught:
        axes.figure.figure.savefig(content, format="png", dpi=_DOTS_PER_INCH)
    if any("missing from font" in str(warning.message) for warning in caught):
        raise UndrawableLabels
    return content.getvalue()
