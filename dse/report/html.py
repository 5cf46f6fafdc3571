"""The report as one self-contained HTML file."""

import jinja2
import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from dse.charts.theme import CONFIG, mark_synthetic
from dse.narrative.presentation import readable, with_method_names
from dse.report.content import Report
from dse.report.parts import Part

# Fits between the margins of A4 and of US Letter.
_WIDTH = 680
_UNPRINTED = r"^(undercount|difference)_pct_(low|high)$|^basis$"


def to_html(report: Report) -> bytes:
    def chart(figure: go.Figure) -> Markup:
        figure = mark_synthetic(figure) if report.synthetic else figure
        figure.update_layout(template="plotly_white", width=_WIDTH, font={"size": 11})
        # Plotly's encoder escapes < and >, so no label can close the script.
        return Markup(to_json_plotly(figure.to_plotly_json() | {"config": CONFIG | {"displayModeBar": False}}))

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dse.report"), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    template = environment.get_template("report.html")
    return template.render(
        report=report, chart=chart, printed=_printed, readable=readable, plotly=Markup(get_plotlyjs())
    ).encode()


def _printed(part: Part) -> pd.DataFrame:
    if part.printed is not None:
        return part.printed
    table = part.table.drop(columns=part.table.filter(regex=_UNPRINTED).columns)
    if "method" in table and "method" not in part.labels:
        table = table.drop(columns="method")
    return readable(with_method_names(table))
