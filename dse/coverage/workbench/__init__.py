"""What-if analysis of local PS's bandwidths."""
