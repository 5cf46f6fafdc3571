"""The current study's tables and problems."""

import streamlit as st

from dse.coverage.tables.unresolved import samples_with_unresolved, unresolved_range
from dse.intake.loading import rebuilt
from dse.narrative.review import assumptions
from dse.narrative.study_summary import description, file_title, practice_lines, row_accounts, table_summary
from dse.spec.study_file import describe
from dse.study.study import Study
from dse.ui import state
from dse.ui.choices import choose_fit
from dse.ui.display import show_table
from dse.ui.practice import edit_practice
from dse.ui.text import plain, show_problems, show_warnings
from dse.ui.upload.agreement import show_agreement
from dse.ui.upload.panel import offer
from dse.ui.waiting import working

_PREVIEW_ROWS = 100


def show_study(study: Study) -> None:
    show_table(table_summary(study), "tables-read")
    notes = [problem for problem in study.problems if problem.severity == "note"]
    if len(notes) < len(study.problems):
        show_problems(problem for problem in study.problems if problem.severity != "note")
    else:
        st.success("The checks found no fault in the files, and no conflict between them.", icon=":material/check:")
    facts, assumed = st.columns(2, gap="large")
    for slot, title, lines in (
        (facts, "The study", description(study)),
        (assumed, "What is assumed", assumptions(study)),
    ):
        if lines:
            slot.markdown(f"**{title}**\n" + "\n".join(f"- {plain(line)}" for line in lines))
    show_agreement(study, "current")
    st.markdown("**Every row, from read to used**")
    show_table(row_accounts(study), "rows-accounted-for")
    if notes:
        with st.expander(f"What was done, and to which rows ({len(notes)})"):
            show_problems(notes)
    with st.expander(f"Preview the first {_PREVIEW_ROWS} rows"):
        tabs = st.tabs([file_title(slot) for slot in study.files])
        for tab, table in zip(tabs, study.files.values(), strict=True):
            preview = table.frame.head(_PREVIEW_ROWS)
            tab.dataframe(preview.loc[:, ~preview.columns.duplicated()].astype("str"), placeholder="")


def show_practice(study: Study) -> None:
    """The practice in force, the controls that change it, and how much the unresolved cases matter."""
    st.markdown(plain(" ".join(practice_lines(study)) or "Every row is used as it was read."))
    help_text = "Refits the method as if every unresolved case were a match, or none; and likewise correct, or not."
    if samples_with_unresolved(study) and st.toggle(
        "Show how far the unresolved cases could move the estimate", key=state.key("unresolved-range"), help=help_text
    ):
        fits, left_out = state.fits()
        fit = choose_fit(fits)
        show_warnings([fit], left_out)
        with working("Refitting"):
            bounds = unresolved_range(fit)
        show_table(bounds, "unresolved-range", hide=["method"])
        st.caption("These are bounds on what the cases could be, not confidence limits.")
    with st.container(border=True):
        tables = {"match_list": study.tables["p_sample"]} if study.spec.match_list else study.tables
        edited = edit_practice(describe(study.spec), tables, state.key("current"))
        offer("Apply this practice", lambda: rebuilt(study, edited))
