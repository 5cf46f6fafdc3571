"""The two-by-two table, and the samples beside the census."""

import pandas as pd
import streamlit as st

from dse.intake.checks.agreement import comparison_table
from dse.intake.shaping.shaped import Shaped
from dse.narrative.review import two_by_two
from dse.study.study import Study
from dse.ui.display import show_table
from dse.ui.text import plain


def show_agreement(study: Study, place: str) -> None:
    synthetic = study.spec.synthetic
    st.markdown(f"**{plain(f'Who was found where, in numbers of {study.spec.unit}')}**")
    counts = two_by_two(study)
    shown = counts.map(lambda count: "" if pd.isna(count) else f"{count:,.0f}")
    shown.iloc[1, 1] = "to be estimated"
    st.table(shown, width="content")
    for table in study.tables.values():
        if (pairs := Shaped.of(table).list_pairs) is not None:
            st.markdown("**Every pair of lists, with everyone pooled**")
            show_table(pairs, f"pairs-of-lists-{place}", synthetic=synthetic)
    st.markdown("**The weighted samples beside the census**" if study.kind.is_sampled else "**The lists side by side**")
    comparison = study.memo.get("comparison", lambda: comparison_table(study))
    shares = [name for name in comparison if name.endswith("_share")]
    show_table(comparison, f"tables-compared-{place}", hide=shares, synthetic=synthetic)
