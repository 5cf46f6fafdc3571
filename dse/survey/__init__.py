"""Clusters, strata and variance. Knows nothing of censuses or of any estimator."""
