"""A table in, a Plotly figure out, in one theme."""
