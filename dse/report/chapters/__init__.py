"""One module a chapter. They hold results for groups, and no person's record."""
