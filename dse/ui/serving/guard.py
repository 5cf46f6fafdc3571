"""The first thing that every request meets."""

import re
import secrets
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")
COOKIE = "dse_browser"
_KEY_BYTES = 32
_KEY = re.compile(r"[\w-]{43}")
_WRONG_HOST = "DSE Dashboard does not answer under this name. To serve it here, start it with --allow-host NAME."
_WRONG_ORIGIN = "DSE Dashboard answers its own pages only."


def is_key(text: object) -> bool:
    return isinstance(text, str) and bool(_KEY.fullmatch(text))


def _host_of(address: str) -> str | None:
    try:
        return urlsplit(address).hostname
    except ValueError:
        return None


class Guard:
    """Turns away other host names and other sites' requests, and gives each browser a key.

    A foreign origin must not reach Streamlit, which would look up this machine's address on the internet to judge it.
    """

    def __init__(self, app: ASGIApp, hosts: Collection[str] = ()) -> None:
        self._app = app
        self._hosts = {host.lower() for host in (*LOCAL_HOSTS, *hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        if refusal := self._refusal(request):
            answer = PlainTextResponse(refusal, 403) if scope["type"] == "http" else WebSocketClose(1008, refusal)
            await answer(scope, receive, send)
        elif scope["type"] == "http" and not is_key(request.cookies.get(COOKIE)):
            await self._app(scope, receive, _with_new_key(request, send))
        else:
            await self._app(scope, receive, send)

    def _refusal(self, request: HTTPConnection) -> str | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if _host_of(f"//{host}") not in self._hosts:
            return _WRONG_HOST
        # The port counts too, or a page of any other server on this machine could read a visitor's work.
        if origin is not None and origin.lower() not in (f"http://{host.lower()}", f"https://{host.lower()}"):
            return _WRONG_ORIGIN
        return None


def _with_new_key(request: HTTPConnection, send: Send) -> Send:
    """The key comes with the page. No script can read it, and it ends with the browser."""
    secure = "; Secure" if request.headers.get("x-forwarded-proto") == "https" else ""

    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            if headers.get("content-type", "").startswith("text/html") or message["status"] == 304:
                key = secrets.token_urlsafe(_KEY_BYTES)
                headers.append("set-cookie", f"{COOKIE}={key}; Path=/; HttpOnly; SameSite=Lax{secure}")
        await send(message)

    return sending
