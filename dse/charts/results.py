"""A fit's standard charts, for the pages and the report alike."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from dse.charts.intervals import interval_chart
from dse.coverage.fit import Fit
from dse.coverage.registry import label
from dse.coverage.tables.groups import Breakdown, group_variables
from dse.coverage.tables.truth import true_table
from dse.narrative.conventions import Conventions
from dse.narrative.wording import column_title

# From this undercount, in percent, a line at zero would squeeze the intervals into a corner.
_FAR_FROM_ZERO = 5


def group_chart(fit: Fit, groups: pd.DataFrame, *, truth: bool = False) -> go.Figure:
    """Everyone, then the rows of `group_table(fit)`."""
    parts = [fit.table().assign(variable="", level="Everyone"), groups]
    if truth:
        parts.append(true_table(fit.study).assign(variable="", level="Everyone"))
        for name in group_variables(fit.study):
            breakdown = Breakdown.of(fit.study, name)
            table = true_table(fit.study, name, breakdown.cuts)
            parts.append(table.assign(variable=name, level=breakdown.labels(table)))
    return sectioned_chart(pd.concat(parts, ignore_index=True), Conventions.of(fit.study))


def sectioned_chart(table: pd.DataFrame, conventions: Conventions) -> go.Figure:
    """Each `level` under the heading of its `variable`."""
    return interval_chart(
        table, table["level"].tolist(), conventions, sections=table["variable"].map(column_title).tolist()
    )


def method_chart(fits: Sequence[Fit], *, truth: bool = False) -> go.Figure:
    """Each method's overall undercount."""
    table = pd.concat([fit.table() for fit in fits], ignore_index=True)
    near_zero = table["undercount_pct_low"].min() < _FAR_FROM_ZERO
    conventions = Conventions.of(fits[0].study)
    chart = interval_chart(table, [label(fit.method) for fit in fits], conventions, legend=False, zero=near_zero)
    if truth:
        value = conventions.signed(true_table(fits[0].study)["undercount_pct"].iloc[0])
        chart.add_vline(
            value, line={"dash": "dash", "color": "gray"}, annotation={"text": "Truth"}, annotation_position="top"
        )
    return chart


def area_chart(table: pd.DataFrame, order: pd.Series, within: str | None, conventions: Conventions) -> go.Figure:
    """The rows of an `area_table` for the levels in `order`, in sections if `within` names a column."""
    shown = order.to_frame().merge(table, on=order.name)
    shown = shown.sort_values(within, kind="stable") if within else shown
    return interval_chart(
        shown, shown[order.name].tolist(), conventions, sections=shown[within].tolist() if within else None
    )
