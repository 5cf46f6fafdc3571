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
from dse.coverage.tables.ages import age_and_sex
from dse.coverage.tables.areas import area_table
from dse.coverage.tables.components import components_table
from dse.coverage.tables.groups import TEST_COLUMNS, Breakdown, group_variables
from dse.narrative import story
from dse.narrative.curves import all_curves
from dse.narrative.evidence import footnotes
from dse.narrative.presentation import readable, side_by_side
from dse.narrative.wording import BORROWED_RATES, column_title
from dse.report.suppression import Suppression
from dse.spec.method_sections import Basis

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
    splits = [Breakdown.of(lead.study, name) for name in group_variables(lead.study)]
    text = " ".join(dict.fromkeys(line for split in splits for line in footnotes([lead], split.by, split.cuts)))
    shown = table.drop(columns=TEST_COLUMNS).assign(variable=table["variable"].map(column_title))
    return [Part("Groups", text, shown, [group_chart(lead, table)], ["variable", "level"])]


def ages(lead: Fit, suppression: Suppression) -> list[Part]:
    breakdown = age_and_sex(lead.study)
    if breakdown is None:
        return []
    table = suppression.apply(lead.tabulated(lead.coverage(breakdown.by, cuts=breakdown.cuts)), breakdown)
    pyramid_key = "In the pyramid, a mark beyond its bar is an undercount, and one inside it an overcount."
    text = " ".join([*footnotes([lead], breakdown.by, breakdown.cuts), pyramid_key])
    charts = [age_chart(table, breakdown.by), pyramid(table, breakdown.by, lead.study.spec.unit)]
    return [Part(f"By {' and '.join(breakdown.by)}", text, table, charts, breakdown.by)]


def areas(lead: Fit, name: str, table: pd.DataFrame, outlines: Outlines | None) -> Part:
    """From the area's `level_table`."""
    sentences = footnotes([lead], name)
    charts = []
    labels = table[name].tolist()
    outlines = outlines or recognised_outlines(name, labels)
    join = outlines.join(name, labels) if outlines else None
    shown = set(table.dropna(subset="undercount_pct")[name])
    if outlines and join and shown & set(join.shapes):
        shapes = {label: shape for label, shape in join.shapes.items() if label in shown}
        charts.append(area_map(table, name, shapes, united_states=outlines.united_states))
        sentences.append(join.sentence)
    elif len(table) <= _MOST_PLOTTED:
        charts.append(interval_chart(table, labels))
    if join:
        sentences += [problem.message for problem in join.problems]
    return Part(f"By {name}", " ".join(sentences), table.drop(columns=TEST_COLUMNS), charts, [name])


def methods_by_area(fits: Sequence[Fit], name: str, suppression: Suppression) -> list[Part]:
    """On the report's basis, and then as in Chen and Tang's Table 2."""

    def part(title: str, sentences: Sequence[str], basis: Basis | None = None) -> Part:
        table = suppression.apply(area_table(fits, name, basis=basis), Breakdown.of(fits[0].study, name))
        text = " ".join(["Net undercount in percent, with its standard error in brackets.", *sentences])
        return Part(title, text, table, printed=side_by_side(table, [name])[1])

    found = [part(f"Methods by {name}", footnotes(fits, name))]
    if fits[0].basis != "model":
        paper = "These are from the fitted rates alone, as in Chen and Tang's Table 2."
        found.append(part(f"Model-based by {name}", [paper, BORROWED_RATES], "model"))
    return found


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
    cells = readable(table.drop(columns=["method", "basis", *table.filter(regex="_(low|high)$")])).iloc[0]
    printed = pd.DataFrame({"Component": cells.index, "Value": cells.to_numpy()})
    return Part("Components", text, table, [waterfall_chart(table.iloc[0], lead.study.spec.unit)], printed=printed)


def curves(fits: Sequence[Fit], suppression: Suppression) -> list[Part]:
    """For everyone, without observed rates, which can rest on one person; nor at all where a band is suppressed."""
    study = fits[0].study
    along = next(iter(study.spec.covariates.continuous), None)
    if along is None or suppression.hidden(Breakdown.of(study, along)):
        return []
    table = all_curves(fits, along, {})
    rows = [[Panel("Everyone", quantity, table)] for quantity in table["quantity"].unique()]
    text = "p is the chance that the census counts a person, and e the chance that a census record is correct."
    text += " Curves are the fitted rates, on any basis."
    chart = curve_chart(rows, column_title(along), row_height=250)
    return [Part("Curves", text, table, [chart], printed=pd.DataFrame())]
