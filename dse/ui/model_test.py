"""On the Methods page: where a model's rates miss the sample, and the changes that would mend it."""

from collections.abc import Sequence

import streamlit as st

from dse.coverage.fit import Fit
from dse.coverage.lead import lead_fit
from dse.coverage.registry import chosen_methods, label
from dse.coverage.tables.factors import models_rates
from dse.coverage.tables.misfit import mends, misfit_table
from dse.narrative.misfit import mend_words, misfit_sentence
from dse.ui import state
from dse.ui.display import show_table
from dse.ui.method_settings import try_settings
from dse.ui.text import plain
from dse.ui.waiting import working

_MOST_OFFERED = 4


def show_model_test(fits: Sequence[Fit]) -> None:
    modelled = {fit.method: fit for fit in fits if models_rates(fit)}
    if not modelled or not fits[0].study.spec.covariates.shared:
        return
    st.subheader("Do the rates fit the sample?", anchor=False)
    names = list(modelled)
    name = st.selectbox(
        "Model to test",
        names,
        names.index(lead_fit(list(modelled.values())).method),
        label,
        key=state.key(f"tested-{'-'.join(names)}"),
        persist_state="session",
        width=400,
        help="Each group's and area's own sample is held against the rates that this method gives it.",
    )
    fit = modelled[name]
    with working("Testing the model"):
        table = fit.fitted.results.get(
            ("misfit", fit.level, repr(fit.study.spec.tables.cuts)), lambda: misfit_table(fit)
        )
    st.markdown(plain(misfit_sentence(fit, table)))
    if not table["misses"].any():
        return
    show_table(table[table["misses"]].drop(columns=["split", "misses"]), "model-test", hide=["p_value"])
    st.caption(
        "The correction is what a group's own sample adds to the model's estimate of it. Tables on any basis but the "
        "model's allow for it already, so mending the model matters most to its curves and model-based figures."
    )
    buttons = st.container(horizontal=True)
    for mend in mends(fit, table)[:_MOST_OFFERED]:
        if buttons.button(plain(mend_words(mend)), key=f"mend-{mend.change}-{mend.names}", icon=":material/build:"):
            sharing = [method for method in chosen_methods(fit.study) if method.section == mend.section]
            try_settings(fit.study, sharing, mend.settings)
