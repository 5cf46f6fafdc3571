"""Weights that reproduce the census's totals: PREG and GREG."""
