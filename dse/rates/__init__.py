"""The rates p(x) and e(z), modelled on cells: post-strata, logistic regression and kernel smoothing."""
