"""The package as a notebook meets it: summaries, figures, and what the commands do, as Python objects."""
