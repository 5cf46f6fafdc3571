"""Rewrites the generated pages: `make reference`."""

from docs.tools.pages import PAGES, REFERENCE, text_of

for name in PAGES:
    (REFERENCE / name).write_text(text_of(name), encoding="utf-8", newline="\n")
