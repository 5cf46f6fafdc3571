"""Changing a method's settings. A change that cannot be fitted is explained, and not kept."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from dse.coverage.fit import Fit
from dse.coverage.method import Method
from dse.coverage.publishing.workings import has_workings, workings
from dse.coverage.registry import all_methods, initials, label
from dse.coverage.settings import shown_basis
from dse.narrative.evidence import caveat
from dse.narrative.methods import workings_notes, workings_title
from dse.narrative.wording import column_title
from dse.problems import InputError
from dse.study.study import Study
from dse.ui import state
from dse.ui.display import show_table
from dse.ui.method_forms import FORMS
from dse.ui.method_forms.fields import field_key
from dse.ui.text import show_captions, show_problems
from dse.ui.waiting import working

_BASES = {
    "auto": "Automatic",
    "assisted": "Assisted",
    "blend": "Blended",
    "model": "Model alone, as in the papers",
}


def choose_estimation(study: Study, methods: Sequence[Method]) -> None:
    names = [method.name for method in methods]
    variance = study.variance
    left, right = st.columns([5, 2], gap="medium")
    chosen = left.pills(
        "Estimators",
        list(all_methods()),
        selection_mode="multi",
        default=names,
        format_func=label,
        key=field_key("estimators", names),
        help="The methods that every page shows.",
        wrap=True,
    )
    options = ["linearised", "jackknife"]
    chosen_variance = right.radio(
        "Standard errors",
        options,
        options.index(variance),
        str.capitalize,
        key=field_key("variance", variance),
        horizontal=True,
        help="Linearised errors are instant. The jackknife refits each method up to 200 times, or once for each "
        "replicate weight supplied, and is safer with few clusters.",
    )
    with right:
        _choose_basis(study)
    if not chosen:
        st.warning("Choose at least one estimator. Until then, the last choice stays in force.")
    elif (set(chosen), chosen_variance) != (set(names), variance):
        lead = study.spec.estimation.lead
        in_order = [name for name in all_methods() if name in chosen]
        state.change_estimation(methods=in_order, variance=chosen_variance, lead=lead if lead in chosen else None)
        st.rerun()


def _choose_basis(study: Study) -> None:
    basis = shown_basis(study)
    key = field_key("basis", basis)
    st.selectbox(
        "Figures for groups and areas",
        list(_BASES),
        list(_BASES).index(basis),
        _BASES.__getitem__,
        key=key,
        on_change=lambda: state.change_estimation(basis=st.session_state[key]),
        help="What every table, sentence, report and factor rests on. Assisted corrects the model by each group's own "
        "sample. Blended takes only as much of an area's correction as its sample warrants. Automatic assists groups, "
        "and blends many areas. The model alone has intervals that leave out its own error.",
    )


def edit_section(study: Study, methods: Sequence[Method], fits: Sequence[Fit]) -> None:
    """The form of the section that `methods` share, with what their fits did."""
    section = methods[0].section
    for method in methods:
        st.caption(f"**{method.initials}.** {method.summary} {caveat(method.name)}")
    with st.form(f"form-{section}", border=False):
        try:
            edited = FORMS[section](study, methods[0].settings(study).model_dump(mode="json", exclude_none=True))
        except InputError as error:
            edited = None
            show_problems(error.problems)
        with st.container(horizontal=True):
            apply = st.form_submit_button("Apply", type="primary", disabled=edited is None, key=f"apply-{section}")
            reset = st.form_submit_button("Use the defaults", key=f"reset-{section}")
    if apply or reset:
        try_settings(study, methods, {} if reset else edited or {})
    for fit in fits:
        show_problems(fit.warnings, label(fit.method))
        for title, table in fit.details.items():
            with st.expander(f"{title} ({len(table):,})"):
                show_table(table, f"{fit.method}-{title.lower().replace(' ', '-')}")
        if has_workings(fit):
            _show_workings(fit)


def _show_workings(fit: Fit) -> None:
    title = f"{initials(fit.method)}'s workings, to check by hand"
    if (box := st.expander(title, key=f"workings-{fit.method}", on_change="rerun")).open:
        with box:
            for name, table in workings(fit).items():
                notes = workings_notes(name, table)
                st.markdown(f"**{column_title(workings_title(name))}**")
                show_captions(notes)
                show_table(table, f"{fit.method}-{name}", notes=notes)


def try_settings(study: Study, methods: Sequence[Method], settings: Mapping[str, Any]) -> None:
    change = {methods[0].section: settings}
    try:
        with working("Fitting"):
            for method in methods:
                method.fit(study.with_settings(**change)).table()
    except InputError as error:
        show_problems(error.problems, "Not applied")
    else:
        state.change_settings(**change)
        st.rerun()
