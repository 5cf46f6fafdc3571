"""The tables that a fit gives: numbers and flags, no sentences."""
