"""The methods, and a fit's tables, curves and comparisons."""
