"""Faults within a table, and between tables."""
