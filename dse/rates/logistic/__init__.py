"""Logistic regression on cells."""
