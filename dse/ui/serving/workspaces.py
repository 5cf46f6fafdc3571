"""What the server holds for each browser: in memory alone, and for a stated time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

# A tab that lost its connection can pick its session up again for this long. After that it starts a new one.
SESSION_GRACE_SECONDS = 120.0
_SWEEPS_TO_REDRAW = 3


@dataclass(eq=False)
class Workspace:
    items: dict[str, Any] = field(default_factory=dict)
    # The Streamlit sessions of the browser's tabs, and when each was last seen connected.
    sessions: dict[str, float] = field(default_factory=dict)
    last_seen: float = 0.0


class Workspaces:
    def __init__(self, idle_seconds: float, clock: Callable[[], float]) -> None:
        self.idle_seconds = idle_seconds
        self._clock = clock
        self._by_key: dict[str, Workspace] = {}
        self._to_close: list[str] = []
        self._sweeps_to_free = 0
        self._lock = threading.Lock()

    def of(self, key: str, session: str) -> Workspace:
        with self._lock:
            workspace = self._by_key.setdefault(key, Workspace())
            workspace.sessions[session] = workspace.last_seen = self._clock()
            return workspace

    def forget(self, key: str, but_session: str) -> None:
        """Empties the workspace at once. The other tabs' sessions still refer to its data, so they are to be closed."""
        with self._lock:
            workspace = self._by_key.pop(key, Workspace())
            workspace.items.clear()
            self._to_close += [session for session in workspace.sessions if session != but_session]

    def free_soon(self) -> None:
        """The page on the screen refers to what was dropped until the next has been drawn, which takes a while."""
        self._sweeps_to_free = _SWEEPS_TO_REDRAW

    def sweep(self, is_connected: Callable[[str], bool]) -> tuple[list[str], bool]:
        """Drops the idle workspaces. Returns the sessions to close, and whether anything is to be freed."""
        now = self._clock()
        with self._lock:
            ended, self._to_close = self._to_close, []
            count = len(self._by_key)
            for key, workspace in list(self._by_key.items()):
                for session, seen in list(workspace.sessions.items()):
                    if is_connected(session):
                        workspace.sessions[session] = workspace.last_seen = now
                    elif now - seen >= min(SESSION_GRACE_SECONDS, self.idle_seconds):
                        del workspace.sessions[session]
                        ended.append(session)
                if not workspace.sessions and now - workspace.last_seen >= self.idle_seconds:
                    self._by_key.pop(key).items.clear()
            if ended or len(self._by_key) < count:
                self.free_soon()
            freeing = self._sweeps_to_free > 0
            self._sweeps_to_free = max(self._sweeps_to_free - 1, 0)
            return ended, freeing


# Set by `dse app`. Without it, as under `streamlit run`, work lasts only as long as a tab's session.
held: Workspaces | None = None
