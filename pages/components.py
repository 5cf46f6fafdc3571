import streamlit as st

from dse.charts.waterfall import waterfall_chart
from dse.coverage.tables.components import components_table
from dse.coverage.tables.groups import Breakdown
from dse.narrative.components import IDENTITIES, components_sentence
from dse.narrative.evidence import chart_notes
from dse.ui import state
from dse.ui.choices import choose_fit
from dse.ui.display import download, show_chart
from dse.ui.navigation import page
from dse.ui.tables.conventions import edit_conventions
from dse.ui.tables.crossed import choose_layout, list_kept, show_crossed
from dse.ui.text import answer, plain, show_captions, show_warnings
from dse.ui.waiting import working

with page("Tables"):
    study, conventions = state.study(), state.conventions()
    fits, left_out = state.fits()
    top = st.container()
    picker, chooser = st.columns([3, 8])
    with picker:
        fit = choose_fit(fits)
    with chooser:
        layout = choose_layout(study)
    with top:
        with working("Estimating the components"):
            row = components_table(fit).iloc[0]
        answer(components_sentence(row, study, conventions))
        show_warnings(fits, left_out)
    show_crossed(fit, layout)
    list_kept(study)
    with st.expander("Your office's conventions: bands, order, level and sign", icon=":material/rule_settings:"):
        edit_conventions(study)

    st.subheader("From the census count to the estimate", anchor=False)
    breakdown = Breakdown.of(study, *layout.rows)
    table = components_table(fit, breakdown.by, cuts=breakdown.cuts).dropna(subset="estimate")
    labels = ["Everyone", *breakdown.labels(table)] if layout.rows else ["Everyone"]
    place = st.selectbox(
        "Show in the chart",
        range(len(labels)),
        format_func=labels.__getitem__,
        key=state.key(f"components-level-{breakdown}-{labels}"),
        persist_state="session",
        width=300,
        help="Everyone, or one row of the table above.",
    )
    if place:
        row = table.iloc[place - 1]
        st.markdown(plain(f"{labels[place]}: {components_sentence(row, study, conventions)}"))
    notes = [IDENTITIES, *(chart_notes([fit], breakdown.by, breakdown.cuts) if place else chart_notes([fit]))]
    title = f"From the census count to the estimate: {labels[place]}"
    show_chart(waterfall_chart(row, study.spec.unit), "census-to-estimate", title, notes)
    show_captions(notes)
    download(table, "components", "Every indicator of these rows, as CSV")
