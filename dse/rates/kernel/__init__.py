"""Kernel smoothing on cells."""
