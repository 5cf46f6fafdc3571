"""Widgets and state that the pages share. The only part of `dse` that imports Streamlit."""
