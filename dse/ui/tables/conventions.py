"""An office's conventions. They are settings of the study, so every page, command and report follows them."""

import streamlit as st

from dse.intake.loading import rebuilt
from dse.narrative.wording import column_title
from dse.problems import InputError
from dse.spec.study_file import describe
from dse.study.study import Study
from dse.ui import state
from dse.ui.method_forms.fields import breaks, field_key
from dse.ui.text import show_problems
from dse.ui.waiting import working

_SIGNS = {"undercount": "An undercount is positive", "us": "An undercount is negative, as in the US"}
_MOST_ORDERED = 100


def edit_conventions(study: Study) -> None:
    tables = study.spec.tables
    with st.form("conventions", border=False):
        first, second, third = st.columns(3, gap="medium")
        level = first.number_input(
            "Level of intervals and tests, %",
            0.1,
            99.99,
            100 * study.level,
            1.0,
            "%g",
            key=field_key("level", study.level),
            help="Most offices use 95. The US Census Bureau uses 90.",
        )
        small_sample = second.number_input(
            "Mark a figure with fewer persons than",
            0,
            value=tables.small_sample,
            step=5,
            key=field_key("small-sample", tables.small_sample),
            help="In either sample. Marked figures are still shown; to withhold them, see 'Report and save'.",
        )
        sign = third.radio(
            "Sign",
            list(_SIGNS),
            list(_SIGNS).index(tables.sign),
            _SIGNS.__getitem__,
            key=field_key("sign", tables.sign),
            help="The US Census Bureau prints the net coverage error, which is the undercount with its sign turned.",
        )
        cuts = breaks(
            study, "Bands start at", tables.cuts, "For reporting only: no method changes. Empty is the default."
        )
        if st.form_submit_button("Apply", type="primary"):
            cuts = {name: points for name, points in cuts.items() if points}
            try:
                changed = study.with_tables(sign=sign, small_sample=small_sample, cuts=cuts)
                state.change(changed.with_estimation(level=round(level / 100, 6)))
            except InputError as error:
                show_problems(error.problems, "Not applied")
            else:
                st.rerun()
    _edit_order(study)


def _edit_order(study: Study) -> None:
    variables = study.variables
    names = [name for name, one in variables.items() if not one.continuous and 1 < len(one) <= _MOST_ORDERED]
    if not names:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help_text = "The order of its categories, in tables and charts."
        name = st.selectbox("Put in order", names, 0, column_title, key=state.key("ordered"), width=200, help=help_text)
        first = st.multiselect(
            "These first",
            list(variables[name].levels),
            key=field_key(f"order-{name}", study.spec.order.get(name)),
            placeholder="Choose them in turn",
            help="The others follow in their natural order. With none, all do.",
        )
        if st.button("Apply the order"):
            order = {other: labels for other, labels in {**study.spec.order, name: first}.items() if labels}
            with working("Putting them in order"):
                state.change(rebuilt(study, describe(study.spec) | {"order": order}))
            st.rerun()
