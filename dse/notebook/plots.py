"""A fit's figures: its groups, its curves and its map."""

import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from dse.charts.area_map import area_map
from dse.charts.curves import QUANTITY_TITLES, Panel, curve_chart
from dse.charts.intervals import interval_chart
from dse.charts.outlines import Outlines, read_outlines, recognised_outlines
from dse.coverage.fit import Fit
from dse.coverage.registry import label
from dse.coverage.tables.fay_herriot import require_area
from dse.coverage.tables.groups import Breakdown, group_variables
from dse.narrative.conventions import Conventions
from dse.narrative.curves import all_curves, borrowing, observed_rates
from dse.narrative.evidence import caveat, chart_notes
from dse.narrative.wording import column_title, confidence, level_in_words, levels_in_words
from dse.notebook.figures import Figure, standing_alone
from dse.problems import InputError, emit_warnings, listing, quietly, raise_errors, refuse, suggestion
from dse.reading import Source
from dse.study.cells import level_text
from dse.study.defaults import require_known

GeoJSON = str | PathLike[str] | Mapping[str, Any]
_MOST_PANELS = 12
_PANELS_ACROSS = 3
_RATES = {
    "p": "The chance of being counted",
    "e": "The share of records that are correct",
    "net_coverage": "Net coverage",
}
# In pixels: an axis with its title, a legend, and a map's colour bar.
_AXIS, _LEGEND, _COLOUR_BAR = 55, 30, 75


def interval_plot(fit: Fit, names: Sequence[str]) -> Figure:
    study, conventions = fit.study, Conventions.of(fit.study)
    if names:
        splits = [Breakdown.of(study, *names)]
        title = f"{conventions.title} by {listing(names, quote='')}"
    else:
        splits = [Breakdown.of(study), *(Breakdown.of(study, name) for name in group_variables(study))]
        title = f"{conventions.title}, overall and by group" if len(splits) > 1 else conventions.title
    table = pd.concat([_rows(fit, split, headed=not names) for split in splits], ignore_index=True)
    notes = [note for split in splits for note in chart_notes([fit], split.by, split.cuts)]
    # Each split repeats the last note, on the level.
    notes = [*dict.fromkeys(note for note in notes if note != notes[-1]), notes[-1], _caveat(fit)]
    chart = interval_chart(
        table, table["label"].tolist(), conventions, sections=table["section"].tolist(), legend=False
    )
    on_top = chart.layout.xaxis.side == "top"
    return standing_alone(chart, study, title, notes, above=_AXIS if on_top else 0, below=10 if on_top else _AXIS)


def _caveat(fit: Fit) -> str:
    return caveat(fit.method) if fit.basis == "model" else ""


def _rows(fit: Fit, split: Breakdown, *, headed: bool) -> pd.DataFrame:
    """What `interval_chart` draws. Of several variables, the first makes the sections."""
    table = fit.table(split.by, cuts=split.cuts)
    if len(split.by) > 1:
        outer, inner = split.by[0], Breakdown(split.by[1:], split.cuts)
        sections, labels = [level_in_words(outer, str(level)) for level in table[outer]], inner.labels(table)
    else:
        sections = [column_title(split.by[0]) if headed and split.by else ""] * len(table)
        labels = split.labels(table)
    return table.drop(columns=list(split.by)).assign(section=sections, label=labels)


def curve_plot(fit: Fit, along: str | None, by: str | None, quantity: str | None, held: Mapping[str, object]) -> Figure:
    study, continuous = fit.study, fit.study.spec.covariates.continuous
    if not continuous:
        raise refuse("no-curves", "The study has no continuous covariate.", "List one under 'covariates.continuous'.")
    along = along or continuous[0]
    profile = {name: level_text(level) for name, level in held.items()}
    # Drawing e by a covariate of the E sample alone takes another fit, whose warnings are not about this one.
    with quietly():
        drawn = _by_level(fit, along, by, profile) if by else {"": _drawn(fit, along, profile)}
    available = [name for name in QUANTITY_TITLES if any(name in set(one["quantity"]) for one, _ in drawn.values())]
    if quantity is not None and quantity not in available:
        raise refuse("bad-setting", f"There is no curve of '{quantity}' here.", suggestion(quantity, available))
    shown = [quantity] if quantity else available[: 1 if by else None]
    panels = [Panel(title, name, *curves) for title, curves in drawn.items() for name in shown]
    across = _PANELS_ACROSS if by else 2
    rows = [panels[at : at + across] for at in range(0, len(panels), across)]
    chart = curve_chart(rows, along, banded=[fit.method], edges=fit.study.variables[along].edges).figure()
    chart.update_layout(legend={"yref": "paper", "y": 1, "yanchor": "bottom"})
    title = f"{_RATES[shown[0]] if len(shown) == 1 else 'Coverage'} by {along}" + (f" and {by}" if by else "")
    if profile:
        title += ": " + ", ".join(levels_in_words(profile, profile.values()))
    notes = _curve_notes(fit, [*profile, by] if by else list(profile), shown)
    return standing_alone(chart, study, title, notes, above=_LEGEND, below=_AXIS)


def _curve_notes(fit: Fit, held: Sequence[str], quantities: Sequence[str]) -> list[str]:
    notes = [f"{label(fit.method)}, from the fitted {'weights' if fit.model.weighting else 'rates alone'}."]
    if borrowed := borrowing(fit, held):
        notes.append(borrowed)
    notes.append(f"Bands are at {confidence(fit.level)}.")
    if not set(quantities).isdisjoint(fit.study.sides):
        notes.append("Dots are the sample's own rates.")
    return [*notes, caveat(fit.method)]


def _drawn(fit: Fit, along: str, profile: Mapping[str, str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    return all_curves([fit], along, profile), observed_rates(fit.study, along, profile)


def _by_level(
    fit: Fit, along: str, by: str, profile: Mapping[str, str]
) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """By each panel's title. A level in which the census has no one with this profile has no curve."""
    variables = fit.study.variables
    free = [name for name, variable in variables.items() if not variable.continuous and name not in profile]
    require_known([by], free, "by", "free categorical covariate or area")
    if len(variables[by]) > _MOST_PANELS:
        message = f"'{by}' has {len(variables[by]):,} levels, and a figure holds {_MOST_PANELS} panels."
        raise refuse("bad-setting", message, f"Draw one level at a time, as in {by}='{variables[by].levels[0]}'.")
    drawn, empty = {}, []
    for level in map(level_text, variables[by].levels):
        try:
            drawn[level_in_words(by, level)] = _drawn(fit, along, {**profile, by: level})
        except InputError as error:
            if error.problems[0].code != "empty-profile":
                raise
            empty = list(error.problems)
    if not drawn:
        raise_errors(empty)
    return drawn


def map_plot(fit: Fit, area: str | None, geojson: GeoJSON | None, joining_property: str | None) -> Figure:
    study, conventions = fit.study, Conventions.of(fit.study)
    if not study.spec.covariates.areas:
        raise refuse("no-areas", "The study has no areas.", "List one under 'covariates.areas'.")
    area = area or study.spec.covariates.areas[0]
    require_area(study, area)
    table = fit.table(area).dropna(subset="undercount_pct")
    labels = table[area].tolist()
    outlines = recognised_outlines(area, labels) if geojson is None else _read(geojson)
    if outlines is None:
        raise refuse("no-outlines", f"There are no outlines for '{area}'.", "Give a GeoJSON file of them as 'geojson'.")
    join = (outlines.choosing(area, joining_property) if joining_property else outlines).join(area, labels)
    if not join.shapes:
        remedy = "Name the property that holds the areas' labels as 'geojson_property'."
        raise refuse("map-join", " ".join(problem.message for problem in join.problems), remedy)
    emit_warnings(join.problems)
    chart = area_map(table, area, join.shapes, conventions, united_states=outlines.united_states)
    notes = [*chart_notes([fit], area), _caveat(fit), join.sentence, *(one.message for one in join.problems)]
    return standing_alone(chart, study, f"{conventions.title} by {area}", notes, above=_LEGEND, below=_COLOUR_BAR)


def _read(geojson: GeoJSON) -> Outlines:
    """A GeoDataFrame, like any object with `__geo_interface__`, serves as its dict."""
    if isinstance(geojson, str | PathLike):
        source = Source.from_path(Path(geojson))
        return read_outlines(source.content, source.name)
    given = getattr(geojson, "__geo_interface__", geojson)
    if not isinstance(given, Mapping):
        raise refuse("bad-setting", "'geojson' must be the path of a GeoJSON file, or its content as a dict.")
    return read_outlines(json.dumps(dict(given), default=str).encode(), "geojson")
