import streamlit as st

from dse.charts.models import bar_chart, efficiency_chart, interval_comparison
from dse.models.households import estimate_households
from dse.models.households.efficiency import US_1984_SIZES, efficiency_at, efficiency_curve
from dse.models.households.reading import STATUS_COLUMNS
from dse.narrative import households as story
from dse.narrative.wording import confidence, people, rounded
from dse.ui import state
from dse.ui.display import download, show_chart, show_table
from dse.ui.models.inputs import example, example_downloads, remembered, show_doubts, show_source, uploaded_tables
from dse.ui.navigation import page
from dse.ui.text import answer, plain

METHOD = "By the model of Wolter (1986)."
THEORY = """
A list first finds a household or misses it, and then finds or misses each member of those that it found (Wolter
1986). The estimates of persons and of households are Petersen's, as usual. But members of a missed household go
missing together, so the lists hold less information than their number of persons suggests, and the usual standard
error is too small. The model takes every household, and every member, as equally likely to be found, and the two lists
as independent, complete counts of one area. For a clustered, weighted survey, load it as a study instead.
"""


def percent_slider(label: str, low: int, start: int, help_text: str) -> float:
    return st.slider(label, low, 100, start, format="%d%%", key=label, persist_state="session", help=help_text) / 100


with page("When whole households are missed", uses_study=False):
    top = st.container()
    with st.expander("Use your own data", icon=":material/upload:"):
        st.caption(
            "List A is the census, and B the survey. Give one row a household (in_a, in_b, persons_a, persons_b, "
            "persons_both) or one row a person (household, in_a, in_b)."
        )
        marks = {"households": ("in_a", "in_b", "persons_a")}
        own = uploaded_tables("households", "Households or persons", marks, statuses=STATUS_COLUMNS)
        example_downloads("households")
    synthetic = not own
    table = example("households", "households") if synthetic else own["households"]

    level = state.study().level
    with top:
        show_source("Example" if synthetic else table.name, synthetic)
        fit = remembered("Estimating", (table, level), lambda: estimate_households(table, level=level))
        answer(story.how_many(fit))
        show_doubts(fit.warnings)
        figures = {"Persons": fit.persons, "Households": fit.households, "Mean household size": fit.mean_size}
        for column, (title, figure) in zip(st.columns(3), figures.items(), strict=True):
            write = rounded if figure is fit.mean_size else people
            column.metric(title, write(figure.estimate, figure.se))
            column.caption(f"Standard error {rounded(figure.se, figure.se) or 'not available'}")
        intervals, omissions = st.columns(2, gap="large")
        with intervals:
            st.markdown(plain(story.how_sure(fit)))
            show_chart(
                interval_comparison(fit),
                "household-intervals",
                "The interval for persons",
                [METHOD],
                synthetic=synthetic,
            )
        with omissions:
            st.markdown(
                "The two kinds of omission need different remedies: missed households point to the address list or the "
                "fieldwork, and people missed within households to the form."
            )
            parts = {
                "With their household": fit.missed_with_household,
                "In a counted household": fit.missed_within_household,
            }
            chart = bar_chart(parts, f"Persons the census missed, with {confidence(level)} interval", level)
            show_chart(chart, "omissions", "How the census missed people", [METHOD], synthetic=synthetic)

    results = fit.table()
    show_table(results.assign(quantity=results["quantity"].str.replace("_", " ")), "households", synthetic=synthetic)
    st.caption(
        "The bias is not taken off. The covariance is that of persons and households; the naive SE is the usual one."
    )

    st.subheader("What if?", anchor=False)
    sentence = st.container()
    with st.container(horizontal=True, gap="large"):
        whole = percent_slider(
            "Omissions that are whole households", 0, 50, "The rest are in households that were found."
        )
        rates = (
            percent_slider("Census coverage of persons", 50, 95, "The share of all persons whom the census counts."),
            percent_slider(
                "Survey coverage of persons", 50, 90, "The share of all persons whom the survey would find."
            ),
        )
    st.caption("Households of each size, in percent or as counts. They start at the United States' in 1984.")
    sizes = {
        size: column.number_input(
            f"Size {size}",
            0.0,
            value=share,
            step=1.0,
            format="%.1f",
            key=f"household-size-{size}",
            persist_state="session",
            help=f"How common households of {size} are. Only the proportions matter.",
        )
        for column, (size, share) in zip(st.columns(len(US_1984_SIZES)), US_1984_SIZES.items(), strict=True)
    }
    efficiency = efficiency_at(sizes, rates, whole)
    curve = efficiency_curve(sizes, rates)
    sentence.markdown(plain(story.efficiency(efficiency)))
    chart = efficiency_chart(curve, (100 * whole, efficiency))
    show_chart(chart, "relative-efficiency", "What missing whole households costs", [METHOD], synthetic=False)
    download(curve, "relative-efficiency", synthetic=False)
    with st.expander("How it works"):
        st.markdown(THEORY)
