import pandas as pd
import streamlit as st

from dse.charts.models import MOST_ROWS, dot_chart
from dse.models.indirect import estimate_indirect
from dse.models.indirect.designs import DESIGNS
from dse.models.indirect.reading import other_columns
from dse.narrative import indirect as story
from dse.narrative.wording import column_title, confidence
from dse.ui import state
from dse.ui.display import download, show_chart, show_table
from dse.ui.models.inputs import example, example_downloads, remembered, show_doubts, show_source, uploaded_tables
from dse.ui.navigation import page
from dse.ui.text import answer, plain

# An example's title, what it counts, and how.
EXAMPLES = {
    "street-vendors": (
        "Street vendors",
        "street vendors",
        "No list of vendors exists. They are reached through a sample of dwellings (frame 1) and a sample of the "
        "sites where they sell (frame 2), and a vendor may sell at several.",
    ),
    "person-frames": (
        "Households from lists of persons",
        "households",
        "Households are reached through their members, in a census (frame 1) and a sample from a register (frame 2).",
    ),
}
ESTIMATORS = {"creg": "CReG: weighted by the links", "petersen": "Petersen: unweighted"}
ROWS_SHOWN = 1_000
THEORY = """
Sometimes no list holds the units to be counted, but two lists hold things linked to them. A unit with many links is
more likely to be reached through either, which biases Petersen's estimate. The **weight share** method spreads each
sampled frame unit's weight over its links. The generalised capture-recapture estimator, **CReG**, is then frame 1's
weighted total times frame 2's, over that of the units reached through both (Lavallée and Rivest 2012). It needs each
reached unit's full number of links to each frame, and takes being linked to one frame as unrelated to being linked to
the other. The **design variance** comes from sampling the frames; the **model variance** from what they miss.
"""

with page("When the lists hold something else", uses_study=False):
    heading = st.container(horizontal=True, vertical_alignment="center", gap="medium")
    top = st.container()
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    body = st.container()
    with st.expander("Use your own data", icon=":material/upload:"):
        st.caption(
            "Units: unit, links_1, links_2, and any values or domains. Sampled links: frame, frame_unit, unit and "
            "probability; for a sample of fixed size, also sample_size and perhaps stratum."
        )
        marks = {"units": ("links_1", "links_2"), "links": ("frame_unit", "frame", "probability")}
        tables = uploaded_tables("indirect", "The units, and the sampled links", marks)
        synthetic = len(tables) < len(marks)
        if synthetic and tables:
            missing = "links" if "units" in tables else "units"
            st.info(f"Add the table of {missing}. Until then the page shows an example.")
        if synthetic:
            folder = heading.selectbox(
                "Example",
                list(EXAMPLES),
                format_func=lambda name: EXAMPLES[name][0],
                key="indirect-example",
                persist_state="session",
                width=300,
                help="The two applications that Lavallée and Rivest describe, with made-up data.",
            )
            tables = {role: example(folder, role) for role in marks}
            example_downloads(folder)
    units, links = tables["units"], tables["links"]
    name, counted, about = EXAMPLES[folder] if synthetic else (units.name, "units", "")
    with heading:
        show_source("Example" if synthetic else name, synthetic)

    data = f"{units.checksum}-{links.checksum}"
    columns = remembered("Reading the units", units, lambda: other_columns(units))
    with controls:
        by = st.selectbox(
            "Show by",
            ["", *sorted(columns, key=columns.__getitem__)],  # text before numbers
            1 if synthetic else 0,
            format_func=lambda column: column_title(column) or "Nothing",
            key=f"indirect-by-{data}",
            persist_state="session",
            help="A column of the units. Each of its levels is estimated as a population of its own.",
        )
        plotted = st.container()
        designs = tuple(
            st.selectbox(
                f"Design of frame {frame}",
                ["", *DESIGNS],
                format_func=lambda design: DESIGNS.get(design, "As the links' columns imply"),
                key=f"indirect-design-{frame}-{data}",
                persist_state="session",
                help="How the frame's units were drawn. It changes the standard errors, not the estimates.",
            )
            for frame in (1, 2)
        )
    level = state.study().level
    with top:
        fit = remembered(
            "Estimating",
            (units, links, by, designs, level),
            lambda: estimate_indirect(units, links, by=by or (), designs=designs, level=level),
        )
        answer(story.how_many(fit, counted))
        if about:
            st.caption(about)
        show_doubts(fit.warnings)
        table = fit.table()
        if by:
            table = pd.concat([fit.overall().assign(**{by: "(All)"}), table], ignore_index=True)
            table.insert(0, by, table.pop(by))
        quantity = plotted.selectbox(
            "Plot",
            table["quantity"].unique(),
            format_func=lambda name: f"Number of {counted}" if name == "size" else column_title(name),
            key=f"indirect-quantity-{data}-{by}",
            persist_state="session",
            help="The population's size, or the total of a column.",
        )
        shown = table[table["quantity"] == quantity]
        shown = shown.assign(_name=shown[by] if by else "(All)", estimator=shown["estimator"].map(ESTIMATORS))
        title = f"Number of {counted}" if quantity == "size" else f"Total {column_title(quantity).lower()}"
    axis = f"{title}, with {confidence(level)} interval"
    chart = dot_chart(shown, "_name", "estimator", "estimate", axis, limits="ci")
    with body:
        show_chart(chart, "indirect-estimates", title, [story.designs_used(fit)], synthetic=synthetic)
        if shown["_name"].nunique() > MOST_ROWS:
            st.caption(f"The chart shows the first {MOST_ROWS}. The table has them all.")
        st.markdown(plain(story.why_uncertain(fit)))

    estimates, weights = st.tabs(["Estimates", "Weights"])
    with estimates:
        st.caption(plain(story.designs_used(fit)))
        if by:
            st.caption("Domains need not add up to the whole.")
        show_table(table, "indirect-estimates", synthetic=synthetic)
    with weights:
        st.caption(f"Each unit's weight from either frame, and for the overlap. At most {ROWS_SHOWN:,} are shown.")
        st.dataframe(fit.weights().head(ROWS_SHOWN).rename(columns=column_title), hide_index=True)
        download(fit.weights(), "indirect-weights", synthetic=synthetic)
    with st.expander("How it works"):
        st.markdown(THEORY)
