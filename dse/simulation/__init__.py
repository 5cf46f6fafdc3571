"""Populations with a known truth. The demo is one of them."""
