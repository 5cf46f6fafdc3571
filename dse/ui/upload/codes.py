"""Lists in which the analyst says what the codes of a yes-or-no column stand for, on the specialist pages."""

import streamlit as st

from dse.intake.guessing.glance import Glance
from dse.spec.file_section import UNRESOLVED
from dse.ui.text import plain

_MEANINGS: dict[str, float | str] = {"Yes (1)": 1, "No (0)": 0, "Unresolved": UNRESOLVED}
_SLOTS = 4


def choose_status_codes(glance: Glance, column: str) -> dict[str, float | str]:
    """The meanings chosen so far. Nothing is asked where every value is a usual one."""
    codes = glance.codes_to_map(column)
    if not codes:
        return {}
    st.markdown(plain(f"What do the codes of '{column}' in {glance.table.name} mean?"))
    labels, chosen, slots = glance.table.value_labels.get(column, {}), {}, st.columns(_SLOTS)
    for place, (code, usual) in enumerate(pair for pair in codes.items() if not 0 < pair[1] < 1):
        meaning = slots[place % _SLOTS].selectbox(
            plain(f"{code} ({labels[code]}) means" if code in labels else f"{code} means"),
            list(_MEANINGS),
            {1.0: 0, 0.0: 1}.get(usual),
            placeholder="Choose",
            key=f"code-{glance.table.name}-{column}-{code}",
            persist_state="session",
            help="Yes is matched, correct, on the list, interviewed or imputed. The choice is kept in the study file.",
        )
        if meaning:
            chosen[code] = _MEANINGS[meaning]
    return chosen
