"""Examples and uploads for the pages that bring their own tables."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeVar

import streamlit as st

from dse.intake.guessing.glance import Glance
from dse.locations import DATA
from dse.memo import Memo
from dse.problems import Problem, listing
from dse.reading import Source, Table, read_table
from dse.ui.memory import kept
from dse.ui.text import plain, show_problems
from dse.ui.upload.codes import choose_status_codes
from dse.ui.upload.files import glances, uploaded_sources
from dse.ui.waiting import working

Result = TypeVar("Result")
_EXAMPLES = DATA / "models"


@cache
def example(folder: str, name: str) -> Table:
    return read_table(Source.from_path(_EXAMPLES / folder / f"{name}.csv"))


def example_downloads(folder: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("The example's files, as templates:", width="content")
        for path in sorted((_EXAMPLES / folder).glob("*.csv")):
            st.download_button(
                plain(path.name),
                path.read_bytes,
                f"synthetic-{path.name}",
                "text/csv",
                key=f"example-{folder}-{path.stem}",
                help="Synthetic data in the layout that this page reads.",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )


def uploaded_tables(
    slot: str, label: str, marks: Mapping[str, Sequence[str]], statuses: Sequence[str] = ()
) -> dict[str, Table]:
    """An uploader, and its tables by role. A table has the first role of whose `marks` it has a column.

    Where one of the columns `statuses` has codes of unknown meaning, the visitor is asked for them.
    """
    tables: dict[str, Table] = {}
    help_text = "Files are told apart by their columns. They stay in this server's memory, for your browser alone."
    for name, glance in glances(uploaded_sources(slot, label, help_text)).items():
        role = next((role for role, names in marks.items() if any(map(glance.table.headers_like, names))), None)
        if role is None:
            expected = "; ".join(f"{listing(names[:1])} for {role}" for role, names in marks.items())
            remedy = f"A file needs the column {expected}."
            show_problems([Problem("unknown-table", "This file is not used.", remedy, file=name)])
        else:
            if role in tables:
                message = f"Replaced by {name}, which also holds {role}."
                show_problems([Problem("replaced-table", message, severity="note", file=tables[role].name)])
            tables[role] = _with_status_codes(glance, statuses)
    return tables


def _with_status_codes(glance: Glance, statuses: Sequence[str]) -> Table:
    table = glance.table
    headers = [header for name in statuses for header in table.headers_like(name)]
    codes = {header: chosen for header in headers if (chosen := choose_status_codes(glance, header))}
    if not codes:
        return table
    reading = table.reading.model_copy(update={"status_codes": codes})
    # Results are remembered by the table's identity, so the same answers must give the same table.
    return remembered("Reading the codes", (table, repr(codes)), lambda: replace(table, reading=reading))


def remembered(label: str, key: Hashable, compute: Callable[[], Result]) -> Result:
    """Kept for this visitor alone, so that a moved slider does not repeat the work."""
    with working(label):
        return kept().setdefault("model-results", Memo(12)).get((label, key), compute)


def show_source(name: str, synthetic: bool) -> None:
    badge = f":gray-badge[{plain(name)}]"
    st.markdown(f"{badge} :orange-badge[Synthetic data]" if synthetic else badge)


def show_doubts(problems: Sequence[Problem]) -> None:
    """Warnings in the open, beside the answer that they question. Notes are folded into a line that counts them."""
    show_problems(problem for problem in problems if problem.severity != "note")
    if notes := [problem for problem in problems if problem.severity == "note"]:
        with st.expander("1 note on these results" if len(notes) == 1 else f"{len(notes)} notes on these results"):
            show_problems(notes)
