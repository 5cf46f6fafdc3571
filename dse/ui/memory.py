"""Where a visitor's work is kept. Whatever holds their data goes in `kept()`, so that it can be forgotten at once."""

import gc
import secrets
from collections.abc import MutableMapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dse.ui.serving import workspaces
from dse.ui.serving.guard import COOKIE, is_key

# The controls whose values are answers about files, and stand nowhere else.
_ANSWERING_CONTROLS = ("reading-", "practice-", "code-")


def _browser() -> tuple[str, str] | None:
    """The browser's key and this tab's session, where the server keeps work."""
    context = get_script_run_ctx()
    if workspaces.held is None or context is None:
        return None
    key = st.context.cookies.get(COOKIE, "")
    return (key, context.session_id) if is_key(key) else None


def kept() -> MutableMapping[str, Any]:
    """The browser's workspace, which its tabs share and a reload finds again; or failing that, the tab's session."""
    if workspaces.held and (browser := _browser()):
        return workspaces.held.of(*browser).items
    return cast(MutableMapping[str, Any], st.session_state)


def idle_seconds() -> float | None:
    """How long work outlasts the browser's last tab. None where a reload loses it."""
    return workspaces.held.idle_seconds if workspaces.held and _browser() else None


def restore_answers() -> None:
    if "answers-restored" not in st.session_state:
        st.session_state.update({**kept().get("controls", {}), "answers-restored": True})


def keep_answers() -> None:
    names = [name for name in map(str, st.session_state) if name.startswith(_ANSWERING_CONTROLS)]
    kept().setdefault("controls", {}).update({name: st.session_state[name] for name in names})


def taken(file: UploadedFile) -> bytes:
    """The upload's bytes. Streamlit lets go of them, where it would hold them until the session ends."""
    content = file.getvalue()
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[attr-defined]
    return content


def free_later() -> None:
    """A study and its fits refer to each other, so a dropped one would linger until a full collection."""
    st.session_state["stale callbacks"] = True
    if workspaces.held:
        workspaces.held.free_soon()
    else:
        st.session_state["garbage"] = True


def drop_stale_callbacks() -> None:
    """Streamlit keeps the callback of every control that it ever drew, and with it whatever that refers to.

    Call this before any control is drawn. Those still in use then give theirs again.
    """
    context = get_script_run_ctx()
    if context and st.session_state.pop("stale callbacks", False):
        # There is no public way, so a later Streamlit may hold on to them until the session ends.
        with suppress(AttributeError, TypeError):
            controls = context.session_state._state._new_widget_state.widget_metadata
            none: dict[str, Any] = dict.fromkeys(("callback", "callbacks", "callback_args", "callback_kwargs"))
            controls.update({key: replace(control, **none) for key, control in controls.items()})


def free_now() -> None:
    """Where there is no sweeper to do it."""
    if st.session_state.pop("garbage", False):
        gc.collect()


def forget() -> None:
    if workspaces.held and (browser := _browser()):
        workspaces.held.forget(*browser)
    st.session_state.clear()
    st.session_state["forgotten"] = secrets.token_hex(4)
    free_later()


def script_for_other_tabs() -> str:
    """Once this tab has forgotten the data, what makes the browser's others load afresh."""
    occasion = st.session_state.get("forgotten")
    return f'<script>window.dseForgotten("{occasion}")</script>' if occasion else ""
