"""A study in memory, its cells and domains: all that an estimator imports."""
