"""Whom the server answers, and what it holds."""

import asyncio
import gc
import tempfile
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser
from starlette.responses import HTMLResponse

from dse.ui.serving.guard import Guard, is_key
from dse.ui.serving.server import keep_uploads_off_the_disk
from dse.ui.serving.workspaces import Workspaces
from tests.studies import two_lists
from tests.ui.apps import failures, open_page, widget


def awaited(coroutine):
    """In a thread, since the browser tests may have left an event loop running in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


def ask(kind="http", **headers):
    """The guard's first message, and whether the request got past it. No socket is opened."""
    sent, reached = [], []

    async def app(scope, receive, send):
        reached.append(True)
        await HTMLResponse("page")(scope | {"type": "http"}, receive, send)

    async def send(message):
        sent.append(message)

    scope = {"type": kind, "headers": [(key.encode(), value.encode()) for key, value in headers.items()]}
    awaited(Guard(app, ["DSE.example.org"])(scope, None, send))
    return sent[0], bool(reached)


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("headers", "answered"),
    [
        ({"host": "localhost:8501", "origin": "http://localhost:8501"}, True),
        ({"host": "[::1]:8501"}, True),
        ({"host": "dse.example.org", "origin": "https://dse.example.org"}, True),
        ({"host": "other.invalid:8501", "origin": "http://other.invalid:8501"}, False),
        ({"host": "localhost:8501", "origin": "http://other.invalid"}, False),
        ({"host": "localhost:8501", "origin": "http://localhost:9999"}, False),
        ({"host": "localhost:8501", "origin": "null"}, False),
        ({}, False),
    ],
)
def test_only_its_own_names_and_pages_reach_streamlit(kind, headers, answered):
    assert ask(kind, **headers)[1] == answered


def test_each_browser_gets_a_key_of_its_own_once():
    def cookie(**headers):
        return Headers(raw=ask(host="localhost", **headers)[0]["headers"]).get("set-cookie")

    first, second = cookie(), cookie(cookie="dse_browser=short")
    assert first != second and "HttpOnly" in first and is_key(second.split(";")[0].split("=")[1])
    assert cookie(cookie=first.split(";")[0]) is None


def test_a_large_upload_stays_off_the_disk(monkeypatch):
    def spooled():
        async def body():
            yield b'--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n' + bytes(2**21) + b"\r\n--b--"

        moved = []
        monkeypatch.setattr(tempfile.SpooledTemporaryFile, "rollover", lambda file: moved.append(file))
        awaited(MultiPartParser(Headers({"content-type": "multipart/form-data; boundary=b"}), body()).parse())
        return bool(moved)

    monkeypatch.setattr(MultiPartParser, "spool_max_size", 2**20)
    assert spooled()
    keep_uploads_off_the_disk()
    assert not spooled()


def test_work_outlasts_its_sessions_until_the_idle_time_is_up():
    now = [0.0]
    held = Workspaces(3600, lambda: now[0])
    held.of("ours", "tab").items["study"] = 1
    assert held.of("theirs", "open tab").items == {}

    def sweep_at(time):
        now[0] = time
        return held.sweep(lambda session: session == "open tab")

    assert sweep_at(100) == ([], False) and sweep_at(180) == (["tab"], True)
    assert held.of("ours", "reloaded").items == {"study": 1}
    sweep_at(3700)
    assert sweep_at(3790) == ([], True) and held.of("ours", "late").items == {}


def test_forgetting_empties_the_workspace_and_ends_the_other_tabs():
    held = Workspaces(3600, lambda: 0.0)
    items = held.of("ours", "tab").items
    items["study"] = held.of("ours", "other tab")
    held.forget("ours", "tab")
    assert items == {} and held.sweep(lambda session: True) == (["other tab"], True)


def test_a_removed_file_is_freed():
    app = open_page("data", two_lists(300, 200, 100))
    app.file_uploader[0].set_value([("lists.csv", b"list1,list2,count\n1,1,50\n1,0,25\n0,1,70\n", "text/csv")]).run()
    source = weakref.ref(app.session_state["sources-study"]["lists.csv"])
    assert "preview" in app.session_state
    widget(app.button, "lists.csv").click().run()
    gc.collect()
    assert failures(app) == [] and source() is None
