"""The current study's tables and problems."""

import streamlit as st

from dse.study.study import Study
from dse.study.summary import ROLE_TITLES, description, table_summary
from dse.ui.display import show_table
from dse.ui.text import plain, show_problems

_PREVIEW_ROWS = 100


def show_study(study: Study) -> None:
    show_table(table_summary(study), "tables-read")
    st.caption(plain(" ".join(description(study))))
    if study.problems:
        show_problems(study.problems)
    else:
        st.success("No problems were found in the data.", icon=":material/check:")
    with st.expander(f"Preview the first {_PREVIEW_ROWS} rows"):
        tabs = st.tabs([ROLE_TITLES.get(role, role) for role in study.tables])
        for tab, table in zip(tabs, study.tables.values(), strict=True):
            preview = table.frame.head(_PREVIEW_ROWS)
            tab.dataframe(preview.loc[:, ~preview.columns.duplicated()].astype("str"), placeholder="")
