"""Coverage: of everyone, of each group, and by age and sex."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from dse.charts.ages import age_chart, pyramid
from dse.charts.pictures import age_picture, interval_picture
from dse.charts.results import group_chart
from dse.charts.waterfall import waterfall_chart
from dse.coverage.tables.ages import age_and_sex, tested_against_zero
from dse.coverage.tables.groups import TEST_COLUMNS, Breakdown, group_variables
from dse.narrative import story
from dse.narrative.components import IDENTITIES, available, components_sentence, definitions, indicator_title
from dse.narrative.grids import Column, Grid, figures_down, indicator_columns
from dse.narrative.marks import SUPPRESSED, WITHHELD_NOTE, small_sample_note
from dse.narrative.presentation import error_column
from dse.narrative.wording import column_title
from dse.report.chapters.sources import Sources
from dse.report.document import Block, Chapter, Figure, Heading, Table

_COMPONENTS = (
    *("census", "imputed", "erroneous", "correct", "omissions", "estimate", "net_undercount", "undercount_pct"),
    *("omission_pct", "erroneous_pct", "duplicate_pct", "other_erroneous_pct", "gross_error_pct", "factor", "cv_pct"),
)
NET = ("census", "estimate", "undercount_pct", "factor")
GROSS = ("match_rate_pct", "omission_pct", "erroneous_pct", "gross_error_pct")


def chapter(sources: Sources) -> Chapter:
    kept = sources.kept_tables(of_areas=False)
    further: list[Block] = [Heading("Further tables"), *kept] if kept else []
    return Chapter("Coverage", [*_components(sources), *_groups(sources), *_ages(sources), *further])


def with_factors(rows: pd.DataFrame, indicators: pd.DataFrame) -> pd.DataFrame:
    """For the workbook: what the printed table has beyond the fit's own. Both have the same rows, in one order."""
    return rows.assign(**{name: indicators[name].to_numpy() for name in ("factor", "factor_se", "small_sample")})


def _components(sources: Sources) -> list[Block]:
    study, conventions = sources.study, sources.conventions
    table = sources.indicators(Breakdown.of(study))
    names = available(study, _COMPONENTS)
    rows = {indicator_title(name, conventions): (name, error_column(name, table)) for name in names}
    grid = figures_down(conventions.turned(table), rows, ["Value", "Standard error"])
    notes = [IDENTITIES, *definitions(names, conventions)]
    chart = partial(waterfall_chart, table.iloc[0], study.spec.unit)
    return [
        components_sentence(table.iloc[0], study, conventions),
        Table("The components of coverage", grid, notes, "Components", table),
        Figure("From the census count to the estimate", chart, [f"Whiskers are {conventions.confidence} intervals."]),
    ]


def _groups(sources: Sources) -> list[Block]:
    study, conventions, groups = sources.study, sources.conventions, sources.groups
    if not len(groups):
        return []
    splits = [Breakdown.of(study, name) for name in group_variables(study)]
    beneath = list(dict.fromkeys(line for split in splits for line in sources.footnotes(split)))
    parts = [(split.by[0], sources.indicators(split)) for split in splits]
    table = pd.concat([part.assign(variable=column_title(name), level=part[name]) for name, part in parts])
    table = table.reset_index(drop=True)
    named = groups.drop(columns=TEST_COLUMNS).assign(variable=groups["variable"].map(column_title))
    plotted = pd.concat([sources.lead.table().assign(variable="", level="Everyone"), named])
    figure = Figure(
        f"{conventions.title} by group",
        partial(group_chart, sources.lead, groups),
        [f"Bars are {conventions.confidence} intervals."],
        partial(interval_picture, plotted, plotted["level"], conventions, plotted["variable"]),
    )
    net, gross = (_listed(sources, table, ["variable", "level"], names, beneath) for names in (NET, GROSS))
    return [
        Heading("By group"),
        story.standing_out(groups, "group", conventions),
        figure,
        Table(f"{conventions.title} by group", *net, "Groups", with_factors(named, table), ["variable", "level"]),
        Table("Omissions and erroneous records by group", *gross, "Gross error by group"),
    ]


def _ages(sources: Sources) -> list[Block]:
    lead, conventions = sources.lead, sources.conventions
    split = age_and_sex(sources.study)
    if split is None:
        return []
    table = sources.suppression.apply(lead.tabulated(lead.coverage(split.by, cuts=split.cuts)), split)
    tested = sources.suppression.apply(tested_against_zero(lead, split), split)
    title = f"{conventions.title} by {' and '.join(split.by)}"
    intervals = f"Bars are {conventions.confidence} intervals."
    pyramid_key = "A mark beyond its bar is an undercount, and one inside it an overcount."
    indicators = sources.indicators(split)
    listed = _listed(sources, indicators, split.by, NET, sources.footnotes(split))
    return [
        Heading(f"By {' and '.join(split.by)}"),
        story.age_findings(tested, split, conventions),
        Figure(
            title,
            partial(age_chart, table, split.by, conventions),
            [intervals],
            partial(age_picture, table, split.by, conventions),
        ),
        Figure(
            "The census against the estimate",
            partial(pyramid, table, split.by, sources.study.spec.unit),
            [pyramid_key, intervals],
        ),
        Table(title, *listed, f"By {' and '.join(split.by)}", with_factors(table, indicators), split.by),
    ]


def _listed(
    sources: Sources, table: pd.DataFrame, names: Sequence[str], indicators: Sequence[str], beneath: Sequence[str]
) -> tuple[Grid, list[str]]:
    """Rows of `components_table` one under another, with the first stub printed only where it changes."""
    indicators = available(sources.study, indicators)
    stubs = [Column(column_title(name), table[name].astype("str").tolist()) for name in names]
    if len(names) > 1:
        outer = table[names[0]].astype("str")
        stubs[0] = Column(stubs[0].title, outer.mask(outer == outer.shift(), "").tolist())
    grid = Grid(stubs, indicator_columns(table, indicators, sources.conventions))
    notes = definitions(indicators, sources.conventions)
    if grid.has_small_samples:
        notes.append(small_sample_note(sources.study))
    if table["note"].eq(SUPPRESSED).any():
        notes.append(WITHHELD_NOTE)
    return grid, [*notes, *beneath]
