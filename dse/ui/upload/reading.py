"""Controls for how a file is read, for when what is found from the file is wrong or in doubt."""

from typing import Any

import streamlit as st

from dse.reading import Source
from dse.reading.formats.encodings import CODE_PAGES
from dse.reading.source import format_of
from dse.spec.file_section import Reading
from dse.ui.text import plain

_AUTOMATIC = "Automatic"
_CHOICES = {
    "decimal": (
        "Decimal mark",
        {"Point: 1,234.5": ".", "Comma: 1.234,5": ","},
        "Needed where a number such as 1.234 could be read in two ways.",
    ),
    "totals": (
        "Rows called Total",
        {"Leave out": "skip", "Keep as data": "keep"},
        "Totals are left out when the other rows add up to them. Keep them if Total is a real category.",
    ),
    "separator": (
        "Separator",
        {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Vertical bar": "|", "Spaces": " "},
        "What stands between the columns.",
    ),
    "encoding": (
        "Encoding",
        {"UTF-8": "utf-8", "UTF-16": "utf-16"} | {title: page for page, title in CODE_PAGES.items()},
        "Change it if accents or other scripts are misspelt in the preview.",
    ),
}


def choose_reading(
    source: Source, sheet: str | None, title: str, catalog: Source | None, start: Reading | None
) -> Reading:
    kind = format_of(source.content)
    is_text = kind in ("text", "gzip")
    chosen: dict[str, Any] = {"sheet": sheet}
    if catalog and kind in ("sas7bdat", "xport"):
        chosen["catalog"] = catalog.name
    st.markdown(f"**{plain(title)}**")
    slots, key = iter(st.columns(len(_CHOICES) + 1)), f"reading-{title}-{id(source)}"
    for field in _CHOICES if is_text else ("decimal", "totals"):
        label, options, help_text = _CHOICES[field]
        values, given = [None, *options.values()], getattr(start, field, None)
        choice = next(slots).selectbox(
            label,
            [_AUTOMATIC, *options],
            values.index(given) if given in values else 0,
            key=f"{key}-{field}",
            persist_state="session",
            help=help_text,
        )
        chosen[field] = options.get(choice)
    if is_text or kind == "workbook":
        chosen["header_row"] = next(slots).number_input(
            "Header row",
            min_value=1,
            value=start.header_row if start else None,
            placeholder=_AUTOMATIC,
            key=f"{key}-header",
            persist_state="session",
            help="The number of the row that names the columns. The rows above it are left out.",
        )
    return Reading(**chosen)
