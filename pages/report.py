from functools import partial

import streamlit as st

from dse.coverage.lead import lead_fit
from dse.coverage.settings import as_shown
from dse.coverage.tables.factors import factors_and_problems
from dse.narrative import story
from dse.nouns import counted
from dse.problems import InputError
from dse.report.content import require_publishable
from dse.report.saving import has_files, saved_bytes
from dse.report.writing import report_bytes
from dse.ui import state
from dse.ui.choices import choose_fit
from dse.ui.display import download
from dse.ui.map_choice import uploaded_outlines
from dse.ui.navigation import page
from dse.ui.text import answer, show_problems, show_warnings
from dse.ui.waiting import working

FORMATS = {".html": "Report (HTML)", ".docx": "Report (Word)", ".xlsx": "Workbook (Excel)"}
SAVES = {
    True: ("Save with the data", "study.dse", "Holds the confidential records. Store it as you store them."),
    False: ("Save without the data", "study.toml", "Holds no records. Keep it beside the data files."),
}

with page("Report and save", saves=True):
    study = state.study()
    try:
        to_save = as_shown(lead_fit(state.fits()[0]))
    except InputError:
        to_save = study
    mark_saved = state.saved_marker()

    def save(*, with_data: bool) -> bytes:
        content = saved_bytes(to_save, with_data=with_data)
        mark_saved()
        return content

    # Saving comes first in the script, so that it stays in reach when no method can be fitted.
    reporting, saving = st.container(), st.container()
    with saving:
        st.subheader("Save the study", anchor=False)
        st.markdown("One file with your settings and scenarios, for the Data page or any `dse` command to open.")
        with st.container(horizontal=True):
            for with_data, (title, name, help_text) in SAVES.items():
                possible = with_data or has_files(study)
                st.download_button(
                    title,
                    partial(save, with_data=with_data),
                    name,
                    help=help_text if possible else "This study's tables are not files.",
                    # A rerun empties Streamlit's outgoing queue, and can take the finished download with it.
                    on_click="ignore",
                    icon=":material/save:",
                    disabled=not possible,
                )

    with reporting:
        fits, left_out = state.fits()
        top = st.container()
        with st.container(horizontal=True):
            fit = choose_fit(fits)
            threshold = state.key(f"min-persons-{study.spec.tables.min_persons}")
            st.number_input(
                "Suppress groups with fewer sample persons than",
                0,
                value=study.spec.tables.min_persons,
                step=5,
                key=threshold,
                on_change=lambda: state.change_tables(min_persons=st.session_state[threshold]),
                width=360,
                help="Their results are left out of the report and the workbook, and so is any figure from which they "
                "could be worked out. 0 suppresses nothing.",
            )
        with top:
            answer(story.how_many(fit))
            show_warnings(fits, left_out)
        # A download cannot show why it failed, so what would refuse it is met here.
        require_publishable(fits, fit)
        count = len(study.spec.tables.kept)
        kept_tables = f"the {counted(count, 'table')} that you kept" if count else "any tables that you keep,"
        st.markdown(
            f"The report has a one-page summary, chapters on the survey, coverage and methods, {kept_tables} and a "
            "technical annex. It holds no person's record. The HTML file has every chart and works offline; the Word "
            "file is for editing; the workbook has every figure at full precision."
        )
        with st.container(horizontal=True):
            for suffix, title in FORMATS.items():
                make = partial(report_bytes, study, suffix, fit.method, uploaded_outlines())
                st.download_button(
                    title,
                    make,
                    f"coverage-report{suffix}",
                    on_click="ignore",
                    type="primary",
                    icon=":material/download:",
                )
        st.subheader("Correction factors", anchor=False)
        st.markdown(
            "What to multiply each census cell by, with its standard error. They add up to the report's tables, and "
            "are never suppressed."
        )
        if st.button("Work them out"):
            with working("Working out the factors"):
                factors, problems = factors_and_problems(fit)
            show_problems(problems)
            download(factors, "correction-factors", "Correction factors (CSV)")
