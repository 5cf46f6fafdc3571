"""The keys that turn an office's own files into tidy tables. They are structure, and are never evaluated."""

# By variable: the lowest and highest value of a continuous one, or the levels of any other.
Scope = dict[str, tuple[float | str, ...]]
