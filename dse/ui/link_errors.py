"""The what-if for missed and false links."""

import numpy as np
import streamlit as st

from dse.charts.models import link_error_chart
from dse.coverage.fit import Fit
from dse.coverage.publishing.link_errors import link_error_table
from dse.narrative.evidence import chart_notes
from dse.narrative.matching import LINK_NOTE, link_sentence
from dse.ui import state
from dse.ui.display import download, show_chart
from dse.ui.text import plain

_SHARES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0)
# The curve runs some way past the chosen share, and at least to 1%.
_HEADROOM, _LEAST_REACH, _POINTS = 1.5, 1.0, 21


def _choose_share(title: str, start: float, help_text: str) -> float:
    return st.select_slider(title, _SHARES, start, "{:g}%".format, key=title, persist_state="session", help=help_text)


def show_link_errors(fit: Fit) -> None:
    sentence, conventions = st.container(), state.conventions()
    with st.container(horizontal=True, gap="large"):
        missed = _choose_share("True links that were missed", 0.1, "Of the pairs that are one person.")
        false = _choose_share("Links that are false", 0.0, "Of the links that were made.")
    sentence.markdown(plain(link_sentence(fit, missed, false)))
    curve = link_error_table(fit, np.linspace(0, max(_HEADROOM * missed, _LEAST_REACH), _POINTS), false)
    chosen = missed, link_error_table(fit, missed, false)["undercount_pct"].iloc[0]
    notes = [f"{false:g}% of the links are taken to be false.", LINK_NOTE, *chart_notes([fit])]
    show_chart(
        link_error_chart(curve, chosen, conventions), "link-errors", f"{conventions.title} if links were missed", notes
    )
    st.caption(LINK_NOTE)
    download(curve, "link-errors")
