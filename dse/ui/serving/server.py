"""`dse app`: Streamlit's server, behind the guard, with a sweeper that frees what no tab needs."""

import asyncio
import gc
import sys
import time
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress

import streamlit as st
from starlette.formparsers import MultiPartParser
from starlette.middleware import Middleware
from streamlit import runtime

from dse.locations import APP
from dse.ui.serving import workspaces
from dse.ui.serving.guard import Guard
from dse.ui.serving.workspaces import SESSION_GRACE_SECONDS, Workspaces

_SWEEP_SECONDS = 2.0


def keep_uploads_off_the_disk() -> None:
    """Starlette moves an upload to a temporary file once it passes this size."""
    MultiPartParser.spool_max_size = sys.maxsize


def _ignore_the_pages_folder() -> None:
    """Until `app.py` has listed the pages, Streamlit would list the files in their place. There is no public way."""
    with suppress(ImportError):
        from streamlit.runtime.pages_manager import PagesManager

        PagesManager.uses_pages_directory = False


def serve(*, port: int | None, browser: bool, hosts: Collection[str], idle_seconds: float) -> None:
    keep_uploads_off_the_disk()
    _ignore_the_pages_folder()
    held = workspaces.held = Workspaces(idle_seconds, time.time)

    @asynccontextmanager
    async def lifespan(_app: object) -> AsyncIterator[None]:
        sweeper = asyncio.create_task(_sweep(held))
        if browser:
            asyncio.get_running_loop().run_in_executor(None, _open_browser)
        yield
        sweeper.cancel()

    # These outrank every configuration file and environment variable.
    settings: dict[str, object] = {
        "server.address": "localhost",
        "server.headless": True,
        "browser.gatherUsageStats": False,
        # Streamlit cannot close a session that has expired in its own store, so ours must end first.
        "server.disconnectedSessionTTL": int(10 * SESSION_GRACE_SECONDS),
    }
    if port:
        settings["server.port"] = port
    # Streamlit looks for .streamlit/config.toml beside the program that was run.
    sys.argv = [str(APP)]
    st.App(APP, lifespan=lifespan, middleware=[Middleware(Guard, hosts=hosts)]).run(config=settings)


def _open_browser() -> None:
    import webbrowser

    webbrowser.open(f"http://localhost:{st.get_option('server.port')}")


async def _sweep(held: Workspaces) -> None:
    """Streamlit itself frees a closed tab only when another one disconnects."""
    while True:
        await asyncio.sleep(_SWEEP_SECONDS)
        server = runtime.get_instance()
        ended, freed = held.sweep(server.is_active_session)
        for session in ended:
            _close(server, session)
        if freed:
            gc.collect()


def _close(server: runtime.Runtime, session: str) -> None:
    """Streamlit's loop keeps the last session that it served, so that is emptied too. There is no public way."""
    with suppress(AttributeError):
        if found := server._session_mgr.get_session_info(session):
            found.session.session_state.clear()
            found.session.session_state._new_widget_state.widget_metadata.clear()
            found.session._fragment_storage.clear()
    server.close_session(session)
