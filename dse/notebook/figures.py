"""A chart that stands alone: away from a page or a report, it must carry its own title and notes."""

import textwrap
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from dse.charts.theme import CONFIG, NEUTRAL, plain
from dse.narrative.scope import scope_sentences
from dse.study.study import Study

# Letters in a line of the notes: what fits Plotly's default width of 700 pixels.
_LINE_LETTERS = 105
# In pixels.
_LINE = 15
_TITLE = 78
_EDGE = 10


class Figure(go.Figure):
    """Drawn with our settings, without which Plotly asks the network for a base map and offers to upload the data."""

    def show(self, *args: Any, **options: Any) -> Any:
        return super().show(*args, **_configured(options))

    def to_html(self, *args: Any, **options: Any) -> Any:
        return super().to_html(*args, **_configured(options))

    def write_html(self, *args: Any, **options: Any) -> Any:
        return super().write_html(*args, **_configured(options))

    def _repr_mimebundle_(self, *args: Any, **options: Any) -> Any:
        return super()._repr_mimebundle_(*args, **_configured(options))

    def _ipython_display_(self) -> None:
        self.show()


def _configured(options: dict[str, Any]) -> dict[str, Any]:
    return options | {"config": CONFIG | (options.get("config") or {})}


def standing_alone(
    chart: go.Figure, study: Study, title: str, notes: Sequence[str], *, above: int, below: int
) -> Figure:
    """`above` and `below` are the pixels that the chart's own legend and axes need beyond its plotting area."""
    lines = textwrap.wrap(" ".join(filter(None, [*notes, *scope_sentences(study)])), _LINE_LETTERS)
    source = f"Synthetic data: {study.name}" if study.spec.synthetic else study.name
    margin = {"t": _TITLE + above, "b": below + _LINE * len(lines) + _EDGE}
    figure = Figure(chart)
    figure.update_layout(
        template="plotly_white",
        height=chart.layout.height + _TITLE + _LINE * len(lines) + _EDGE,
        margin=margin,
        title={"text": plain(title), "subtitle": {"text": plain(source)}, "x": 0.01, "y": 1, "yanchor": "top"},
        title_pad={"t": 2 * _EDGE},
    )
    # On the right, since the left edge of the plotting area moves with the length of the labels.
    figure.add_annotation(
        text="<br>".join(map(plain, lines)),
        font={"size": 11, "color": NEUTRAL},
        align="right",
        showarrow=False,
        **{"x": 1, "xref": "paper", "xanchor": "right", "y": 0, "yref": "paper", "yanchor": "top", "yshift": -below},
    )
    return figure
