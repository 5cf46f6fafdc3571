"""The report as one self-contained HTML file, and a table as HTML."""

from functools import cache

import jinja2
from markupsafe import Markup

from dse.charts.theme import CONFIG, mark_synthetic
from dse.narrative.grids import Grid
from dse.report.document import MOST_PRINTED_COLUMNS, SYNTHETIC, Figure, Report

# Fits between the margins of A4 and of US Letter.
_WIDTH = 680


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dse.report"), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return environment.get_template(name)


def grid_html(grid: Grid) -> Markup:
    return Markup(_template("grid.html").render(grid=grid))


def to_html(report: Report) -> bytes:
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    def chart(figure: Figure) -> Markup:
        drawn = mark_synthetic(figure.chart()) if report.synthetic else figure.chart()
        drawn.update_layout(template="plotly_white", width=_WIDTH, font={"size": 11})
        # Plotly's encoder escapes < and >, so no label can close the script.
        return Markup(to_json_plotly(drawn.to_plotly_json() | {"config": CONFIG | {"displayModeBar": False}}))

    return (
        _template("report.html")
        .render(
            report=report,
            synthetic=SYNTHETIC,
            tables=report.table_numbers,
            figures=report.figure_numbers(),
            kind=lambda block: type(block).__name__,
            chart=chart,
            panels=lambda grid: map(grid_html, grid.in_panels(MOST_PRINTED_COLUMNS)),
            plotly=Markup(get_plotlyjs()),
        )
        .encode()
    )
