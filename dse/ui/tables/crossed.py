"""Choosing a crossed table, showing it, and keeping it in the study."""

from functools import partial
from typing import get_args

import streamlit as st

from dse.coverage.fit import Fit
from dse.coverage.publishing.crossed import crossed_parts, stacked
from dse.narrative.components import available, indicator_title, table_notes, table_title
from dse.narrative.grids import crossed_grid
from dse.narrative.wording import column_title
from dse.spec.report_sections import MOST_ROW_VARIABLES, Indicator, KeptTable
from dse.study.study import Study
from dse.ui import state
from dse.ui.display import download, download_excel, show_grid
from dse.ui.memory import kept
from dse.ui.text import plain, show_captions
from dse.ui.waiting import working

_MOST_SHOWN_CELLS = 20_000
_MOST_COLUMN_LEVELS = 60


def _layout() -> KeptTable:
    """The one that the controls start from."""
    covariates = state.study().spec.covariates
    columns = covariates.sex_variable
    rows = [name for name in (*covariates.categorical, *covariates.continuous, *covariates.areas) if name != columns]
    return kept().setdefault(state.key("table-layout"), KeptTable(rows=tuple(rows[:1]), columns=columns))


def _open(layout: KeptTable) -> None:
    kept()[state.key("table-layout")] = layout
    st.session_state["table-revision"] = st.session_state.get("table-revision", 0) + 1


def choose_layout(study: Study) -> KeptTable:
    names, conventions = study.spec.covariates.shared, state.conventions()
    revision = state.key(f"table-{st.session_state.get('table-revision', 0)}")
    # A control whose default changed would start afresh, so the defaults are those of the revision's first run.
    start = st.session_state.setdefault(f"start-{revision}", _layout())
    in_bands = "A continuous one is shown in the study's bands."
    left, middle, right = st.columns([3, 2, 4])
    rows = left.multiselect(
        "Rows",
        names,
        start.rows,
        column_title,
        key=f"rows-{revision}",
        max_selections=MOST_ROW_VARIABLES,
        placeholder="Everyone",
        persist_state="session",
        help=f"Any areas or covariates. {in_bands}",
    )
    across = [
        None,
        *(
            name
            for name in names
            if study.variables[name].continuous or len(study.variables[name]) <= _MOST_COLUMN_LEVELS
        ),
    ]
    columns = middle.selectbox(
        "Columns",
        across,
        across.index(start.columns) if start.columns in across else 0,
        lambda name: column_title(name) if name else "None",
        key=f"columns-{revision}",
        persist_state="session",
        help=f"One variable that is not among the rows. {in_bands}",
    )
    indicators = right.multiselect(
        "Indicators",
        available(study, get_args(Indicator)),
        available(study, start.indicators),
        partial(indicator_title, conventions=conventions),
        key=f"indicators-{revision}",
        placeholder=conventions.title,
        persist_state="session",
        help="Each estimate comes with its standard error. They are defined beneath the table.",
    )
    chosen = {
        "rows": rows,
        "columns": None if columns in rows else columns,
        "indicators": indicators or "undercount_pct",
    }
    layout = kept()[state.key("table-layout")] = KeptTable.model_validate(chosen)
    return layout


def show_crossed(fit: Fit, layout: KeptTable) -> None:
    conventions = state.conventions()
    with working("Estimating each cell"):
        parts = crossed_parts(fit, layout)
        grid = crossed_grid(parts, layout, conventions)
    notes, kept_tables = table_notes(fit, layout, parts, grid), fit.study.spec.tables.kept
    name = next((name for name, other in kept_tables.items() if other == layout), None)
    title = name or table_title(layout, conventions)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(title)}**", width="stretch")
        download_excel(lambda: grid, "table", title, notes)
        download(lambda: stacked(parts, layout), "table")
        if name is None:
            _offer_to_keep(layout, title)
    if len(grid.body) * len(grid.stubs[0].text) > _MOST_SHOWN_CELLS:
        st.info("This table is too large to show here. Both downloads have it whole.", icon=":material/info:")
    else:
        show_grid(grid)
    show_captions(notes)


def _offer_to_keep(layout: KeptTable, title: str) -> None:
    kept_tables = state.study().spec.tables.kept
    help_text = "Keeps the table in the study. Kept tables go into the report and the workbook."
    with st.popover("Keep", icon=":material/push_pin:", help=help_text), st.form("keep-table", border=False):
        name = " ".join(st.text_input("Its title in the report", title, max_chars=120).split())
        if st.form_submit_button("Keep this table", type="primary"):
            if not name or name in kept_tables:
                st.warning("Give the table a title that is not in use.")
            else:
                state.change_tables(kept=kept_tables | {name: layout})
                st.rerun()


def list_kept(study: Study) -> None:
    tables = study.spec.tables.kept
    if tables:
        st.markdown("**Kept for the report**")
    for place, (name, layout) in enumerate(tables.items()):
        remove = partial(state.change_tables, kept={other: one for other, one in tables.items() if other != name})
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(name), width="content")
            st.button("Show", f"show-table-{place}", "Set the controls to it.", _open, (layout,), type="tertiary")
            st.button("Remove", f"remove-table-{place}", "Take it out of the report.", remove, type="tertiary")
