"""Cells, the design and survey practice."""
