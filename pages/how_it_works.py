import streamlit as st

from dse.coverage.registry import all_methods, label
from dse.coverage.two_by_two import two_by_two
from dse.locations import DATA
from dse.narrative.wording import people, percent
from dse.ui.navigation import page
from dse.ui.text import answer

with page("How it works", uses_study=False):
    top = st.container()
    st.markdown(
        "Count everyone twice. If the census found 9 in 10 of the people whom an independent survey found, it "
        "probably found 9 in 10 of everyone. **Change the numbers and see.**"
    )
    inputs, result = st.columns(2, gap="large")
    with inputs:
        fields = {
            "both": ("Found by both", 1, 720, "The matches."),
            "census_only": ("Found by the census alone", 0, 180, "Real people whom the survey missed."),
            "survey_only": ("Found by the survey alone", 0, 80, "Real people whom the census missed."),
            "erroneous": ("Erroneous census records", 0, 30, "Duplicates, and people who should not be there."),
        }
        slots = st.columns(2)
        counts = {
            name: slots[place % 2].number_input(
                title, least, 10**9, start, 10, key=name, help=help_text, persist_state="session"
            )
            for place, (name, (title, least, start, help_text)) in enumerate(fields.items())
        }
    table = two_by_two(**counts)
    estimate = people(table.estimate, table.se)
    with top:
        rate = percent(table.undercount_pct, 1)
        answer(f"A census of {table.census:,.0f} records stands for {estimate} people: a net undercount of {rate}.")
    result.markdown(
        f"""
        | Real people | In the survey | Not in the survey |
        |---|---:|---:|
        | **In the census** | {counts["both"]:,} | {counts["census_only"]:,} |
        | **Not in the census** | {counts["survey_only"]:,} | :orange[**about {table.unseen:,.0f}**] |

        Estimate = census × e / p = {table.census:,.0f} × {table.e:.1%} / {table.p:.1%} = **{estimate}**
        (standard error {people(table.se, table.se)})
        """
    )
    st.markdown(
        f"**p**, here {table.p:.1%}, is the chance that the census counts a person: the share of the survey that "
        f"matches. **e**, here {table.e:.1%}, is the chance that a census record is correct. Both differ between "
        "kinds of people, and the methods are ways of letting them differ."
    )

    st.subheader("The methods", anchor=False)
    for name, method in all_methods().items():
        if method.by_default:
            st.markdown(f"**{label(name)}.** {method.summary}")
    if others := {name: method for name, method in all_methods().items() if not method.by_default}:
        with st.expander("Further methods, for comparison"):
            for name, method in others.items():
                st.markdown(f"**{label(name)}.** {method.summary}")
    st.markdown((DATA / "how-it-works.md").read_text(encoding="utf-8"), anchors=False)
