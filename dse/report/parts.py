"""The body of a report: each part is a sentence, charts and a table."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from dse.charts.ages import age_chart, pyramid
from dse.charts.area_map import area_map
from dse.charts.curves import Panel, curve_chart
from dse.charts.intervals import interval_chart
from dse.charts.outlines import Outlines, recognised_outlines
from dse.charts.results import group_chart, method_chart
from dse.charts.waterfall import waterfall_chart
from dse.coverage.comparison import differences
from dse.coverage.fit import Fit
from dse.coverage.registry import label
from dse.coverage.tables.ages import age_and_sex
from dse.coverage.tables.areas import area_basis, area_table, side_by_side
from dse.coverage.tables.components import components_table
from dse.coverage.tables.groups import Breakdown
from dse.narrative import story
from dse.narrative.curves import all_curves
from dse.narrative.presentation import readable
from dse.narrative.wording import SYNTHETIC_AREAS, column_title
from dse.report.suppression import Suppression

_MOST_PLOTTED = 60


@dataclass(frozen=True, eq=False)
class Part:
    title: str
    text: str
    table: pd.DataFrame  # tidy and at full precision
    charts: Sequence[go.Figure] = ()
    # The columns that name a row, where the workbook is to chart the undercount.
    labels: Sequence[str] = ()
    # What to print instead of `table`: a table of text, or nothing if that is empty.
    printed: pd.DataFrame | None = None


def groups(lead: Fit, table: pd.DataFrame) -> list[Part]:
    if not len(table):
        return []
    text = f"By {label(lead.method)}, with 95% intervals."
    shown = table.drop(columns=["gap_pct", "gap_p_value", "p_value", "stands_out"])
    return [Part("Groups", text, shown, [group_chart(lead, table)], ["variable", "level"])]


def ages(lead: Fit, suppression: Suppression) -> list[Part]:
    breakdown = age_and_sex(lead.study)
    if breakdown is None:
        return []
    table = suppression.apply(lead.table(breakdown.by, cuts=breakdown.cuts), breakdown)
    text = "In the pyramid, a mark beyond its bar is an undercount, and one inside it an overcount."
    charts = [age_chart(table, breakdown.by), pyramid(table, breakdown.by)]
    return [Part(f"By {' and '.join(breakdown.by)}", text, table, charts, breakdown.by)]


def areas(
    fits: Sequence[Fit], name: str, best: pd.DataFrame, suppression: Suppression, outlines: Outlines | None
) -> list[Part]:
    study, charts = fits[0].study, []
    outlines = outlines or recognised_outlines(name, best[name].tolist())
    if outlines and (shapes := outlines.match(best.dropna(subset="undercount_pct")[name].tolist())):
        charts.append(area_map(best, name, shapes, united_states=outlines.united_states))
    elif len(best) <= _MOST_PLOTTED:
        charts.append(interval_chart(best, best[name].tolist()))
    every = suppression.apply(area_table(fits, name, also=best), Breakdown.of(study, name))
    text = f"Net undercount in percent, with its standard error in brackets. {SYNTHETIC_AREAS}"
    shown = best.drop(columns=["gap_pct", "gap_p_value", "stands_out"])
    return [
        Part(f"By {name}", area_basis(best), shown, charts, [name]),
        Part(f"Methods by {name}", text, every, printed=side_by_side(every, [name])[1]),
    ]


def methods(fits: Sequence[Fit]) -> list[Part]:
    table = pd.concat([fit.table() for fit in fits], ignore_index=True)
    found = [Part("Methods", story.agreement(fits) or "", table, [method_chart(fits)], ["method"])]
    if len(fits) > 1:
        text = "The first method's undercount minus the second's. 'Disagree' allows for the number of comparisons."
        found.append(Part("Differences", text, differences(fits)))
    return found


def components(lead: Fit) -> Part:
    table = components_table(lead)
    text = "Census = correct + erroneous + imputed, and estimate = correct + omissions."
    cells = readable(table.drop(columns=["method", *table.filter(regex="_(low|high)$")])).iloc[0]
    printed = pd.DataFrame({"Component": cells.index, "Value": cells.to_numpy()})
    return Part("Components", text, table, [waterfall_chart(table.iloc[0])], printed=printed)


def curves(fits: Sequence[Fit], suppression: Suppression) -> list[Part]:
    """For everyone, without observed rates, which can rest on one person; nor at all where a band is suppressed."""
    study = fits[0].study
    along = next(iter(study.spec.covariates.continuous), None)
    if along is None or suppression.hidden(Breakdown.of(study, along)):
        return []
    table = all_curves(fits, along, {})
    rows = [[Panel("Everyone", quantity, table)] for quantity in table["quantity"].unique()]
    text = "p is the chance that the census counts a person, and e the chance that a census record is correct."
    chart = curve_chart(rows, column_title(along), row_height=250)
    return [Part("Curves", text, table, [chart], printed=pd.DataFrame())]
