"""Choosing bandwidths by cross-validation."""
