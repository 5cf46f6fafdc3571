"""Coverage in each kind of area."""

from functools import partial

import pandas as pd

from dse.charts.area_map import area_map
from dse.charts.intervals import interval_chart
from dse.charts.outlines import recognised_outlines
from dse.charts.pictures import interval_picture
from dse.coverage.tables.groups import TEST_COLUMNS, Breakdown, small_levels
from dse.narrative import story
from dse.narrative.marks import for_chart
from dse.report.chapters.coverage import GROSS, NET, with_factors
from dse.report.chapters.sources import Sources
from dse.report.document import Block, Chapter, Figure, Heading, Table

_MOST_PLOTTED = 60


def chapter(sources: Sources) -> Chapter:
    conventions = sources.conventions
    blocks: list[Block] = []
    for place, (name, table) in enumerate(sources.areas.items()):
        if len(sources.areas) > 1:
            blocks.append(Heading(f"By {name}"))
        title = f"{conventions.title} by {name}"
        rows = with_factors(table.drop(columns=TEST_COLUMNS), sources.indicators(Breakdown.of(sources.study, name)))
        blocks += [
            story.where(table, name, conventions),
            *_figures(sources, name, table, in_word=place == 0),
            Table(title, *sources.by([name], NET), f"By {name}", rows, [name]),
            Table(f"Omissions and erroneous records by {name}", *sources.by([name], GROSS), f"Gross error by {name}"),
        ]
    kept = sources.kept_tables(of_areas=True)
    return Chapter("Areas", [*blocks, Heading("Further tables"), *kept] if kept else blocks)


def _figures(sources: Sources, name: str, table: pd.DataFrame, *, in_word: bool) -> list[Figure]:
    conventions, labels = sources.conventions, table[name].tolist()
    shown = table.dropna(subset="undercount_pct").sort_values("undercount_pct", ascending=False)
    outlines = sources.outlines or recognised_outlines(name, labels)
    join = outlines.join(name, labels) if outlines else None
    doubts = [problem.message for problem in join.problems] if join else []
    figures = []
    if outlines and join and (shapes := {label: join.shapes[label] for label in shown[name] if label in join.shapes}):
        chart = partial(area_map, table, name, shapes, conventions, united_states=outlines.united_states)
        figures.append(Figure(f"Map of the {conventions.measure} by {name}", chart, [join.sentence, *doubts]))
        doubts = []
    if 0 < len(shown) <= _MOST_PLOTTED:
        small = small_levels(sources.study, Breakdown.of(sources.study, name))
        drawn, marks = for_chart(sources.study, shown, name, small)
        plotted = drawn, drawn[name].tolist(), conventions
        picture = partial(interval_picture, *plotted) if in_word else None
        notes = [f"Bars are {conventions.confidence} intervals.", *marks, *doubts]
        figures.append(Figure(f"{conventions.title} by {name}", partial(interval_chart, *plotted), notes, picture))
    return figures
