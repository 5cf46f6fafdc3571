import streamlit as st

from dse.coverage import story
from dse.coverage.methods.local_ps import LocalPS
from dse.ui import state
from dse.ui.navigation import page
from dse.ui.text import answer

with page("Bandwidths"):
    fit = LocalPS().fit(state.study())
    answer(story.how_many(fit))
    st.json(dict(fit.settings))
