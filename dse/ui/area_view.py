"""The parts of the page on areas: the map and the table beside it, one area's groups, and every method's figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd
import streamlit as st

from dse.charts.area_map import area_map
from dse.charts.results import area_chart, sectioned_chart
from dse.coverage.fit import Fit
from dse.coverage.tables.areas import area_table, groups_within, splits_within
from dse.coverage.tables.groups import TEST_COLUMNS, Breakdown, small_levels
from dse.narrative.evidence import chart_notes, footnotes, not_adding_up
from dse.narrative.grids import Grid
from dse.narrative.marks import for_chart, marked, small_sample_note
from dse.narrative.presentation import side_by_side
from dse.narrative.wording import BORROWED_RATES
from dse.ui import state
from dse.ui.display import download, download_excel, show_chart, show_sortable, show_table
from dse.ui.map_choice import ChosenMap
from dse.ui.text import plain, show_captions
from dse.ui.waiting import working

_DIRECT = (
    "A direct estimate uses only the sample from that area or group. It assumes less, but from a small sample it is "
    "unsteady, and its standard error can be too low."
)
_MOST_PLOTTED = 120
# In pixels: what is left of a projector's screen under the answer and the controls.
HEIGHT = 420
_BESIDE_THE_MAP = ("undercount_pct", "undercount_pct_se", "estimate", "se", "note")


@dataclass(frozen=True, eq=False)
class AreaView:
    fits: Sequence[Fit]
    lead: Fit
    name: str
    levels: pd.DataFrame  # the lead's `level_table`
    within: str | None
    truth: bool

    @cached_property
    def _split(self) -> Breakdown:
        return Breakdown.of(self.lead.study, self.name)

    @cached_property
    def _small(self) -> set[str]:
        return small_levels(self.lead.study, self._split)

    @property
    def marks(self) -> list[str]:
        return [small_sample_note(self.lead.study)] if self._small else []

    @property
    def _title(self) -> str:
        return f"{state.conventions().title} by {self.name}"

    @property
    def notes(self) -> list[str]:
        return chart_notes([self.lead], self.name, self._split.cuts)

    def show_map(self, drawn: ChosenMap) -> None:
        table = self.levels.dropna(subset="undercount_pct")
        labels, map_key = table[self.name].tolist(), state.key(f"map-{self.name}")

        def choose() -> None:
            for point in st.session_state[map_key]["selection"]["points"]:
                # The mark on an unsure area has a location too, which is None.
                place = int(point.get("location") or point["customdata"])
                st.session_state[state.key(f"chosen-{self.name}")] = labels[place]

        outlines = {"united_states": drawn.outlines.united_states}
        chart = area_map(table, self.name, drawn.join.shapes, state.conventions(), **outlines)
        show_chart(chart, "map", self._title, self.notes, key=map_key, on_select=choose, selection_mode="points")

    def show_levels(self) -> None:
        table = self.levels.drop(columns=TEST_COLUMNS)
        first = [self.name, *_BESIDE_THE_MAP]
        table = table[[*first, *table.columns.drop(first)]]
        hidden = list(table.columns.drop(first))
        # Beside the map there is no room for a note's words.
        numbers = {note: f"[{number}]" for number, note in enumerate(filter(None, table["note"].unique()), 1)}
        labels = {self.name: marked(table[self.name], self._small), "note": table["note"].replace(numbers)}
        key = [f"{number} {note[0].upper()}{note[1:]}." for note, number in numbers.items()]
        notes = [*key, *self.marks, *self.notes]
        show_table(
            table, "undercount-by-area", hide=hidden, title=self._title, notes=notes, labels=labels, height=HEIGHT
        )
        show_captions(key)

    def show_plot(self, *, every_method: bool = False) -> None:
        fits, order = self.fits if every_method else [self.lead], self.levels
        with working("Estimating each one"):
            table = area_table(fits, self.name, within=self.within, truth=self.truth)
        if not self.lead.study.variables[self.name].continuous and self.name not in self.lead.study.spec.order:
            order = order.sort_values("undercount_pct", ascending=False)
        if len(order) > _MOST_PLOTTED:
            st.caption(f"The plot shows the {_MOST_PLOTTED} largest of {len(order):,}. The table has them all.")
            order = order[order.index.isin(order["census"].nlargest(_MOST_PLOTTED).index)]
        drawn, marks = for_chart(self.lead.study, table, self.name, self._small)
        chart = area_chart(drawn, marked(order[self.name], self._small), self.within, state.conventions())
        notes = [*chart_notes(fits, self.name, self._split.cuts), _DIRECT, *marks]
        show_chart(chart, "every-method-by-area" if every_method else "undercount-by-area", self._title, notes)
        show_captions(notes[1:] if every_method else [_DIRECT, *marks])

    def show_groups(self, *, on_map: bool) -> None:
        name, conventions = self.name, state.conventions()
        area = st.selectbox(
            plain(f"The groups of one {name}"),
            self.levels.dropna(subset="undercount_pct")[name].tolist(),
            None,
            key=state.key(f"chosen-{name}"),
            placeholder="Click the map, or choose here" if on_map else "Choose one",
            persist_state="session",
            width=400,
            help="The figure for each group within it.",
        )
        if area is None:
            return
        with working("Estimating its groups"):
            groups = groups_within(self.lead, name, area)
        st.markdown(f"**{plain(area)}**")
        show_chart(sectioned_chart(groups, conventions), "area-groups", f"{conventions.title} in {area}", self.notes)
        splits = splits_within(self.lead, name)
        show_captions(filter(None, (not_adding_up(self.lead, split.by, split.cuts) for split in splits)))
        download(groups, "area-groups")

    def show_every_method(self) -> None:
        with working("Estimating each one by every method"):
            table = area_table(self.fits, self.name, within=self.within, truth=self.truth)
        notes = footnotes(self.fits, self.name, self._split.cuts)
        self._show_side_by_side(self._with_adjusted(table), "methods-by-area", notes)

    def show_model_based(self) -> None:
        with working("Estimating each one from the rates alone"):
            table = area_table(self.fits, self.name, within=self.within, truth=self.truth, basis="model")
        notes = ["These are from the fitted rates alone, as in Chen and Tang's Table 2.", BORROWED_RATES]
        self._show_side_by_side(table, "model-based", notes)

    def _show_side_by_side(self, table: pd.DataFrame, file: str, notes: Sequence[str]) -> None:
        conventions = state.conventions()
        units = f"{conventions.title} in percent, with its standard error in brackets. {conventions.direction}"
        keys = [self.within, self.name] if self.within else [self.name]
        values, text = side_by_side(table, keys, conventions, self._small)
        notes = [*self.marks, *notes]
        st.caption(f"{units} Click a heading to sort.")
        show_sortable(values, text)
        show_captions([*notes, _DIRECT])
        with st.container(horizontal=True):
            download_excel(lambda: Grid.of_text(values, text), file, self._title, [units, *notes, _DIRECT])
            download(table, file)

    def _with_adjusted(self, table: pd.DataFrame) -> pd.DataFrame:
        """On request, with the lead's figures adjusted to outside totals."""
        from dse.models.dependence import adjusted_table
        from dse.ui.models.inputs import remembered
        from dse.ui.models.outside import outside_figures

        figures, name = outside_figures(), self.name
        totals = figures.get("totals") or figures.get("sex ratios")
        help_text = "Allows for people whom both counts miss. It uses the outside totals on the Dependence page."
        asked = st.toggle("Adjust for correlation bias", key=state.key("adjusted"), disabled=not totals, help=help_text)
        if not (asked and totals):
            return table
        compute = partial(adjusted_table, self.lead, totals, name, cuts=self._split.cuts)
        adjusted = remembered("Adjusting for correlation bias", (self.lead, totals, name), compute)
        enclosing = table[table.columns.difference(adjusted.columns).union([name])].drop_duplicates(name)
        return pd.concat([table, adjusted.merge(enclosing, on=name)[table.columns]], ignore_index=True)
