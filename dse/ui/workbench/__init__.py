"""The parts of the Bandwidths page."""
