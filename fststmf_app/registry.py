"""The workspaces of one server, each under an unguessable token, and their eviction."""

import secrets
import threading
import time

from fststmf_app.loading import Loaded
from fststmf_app.workspace import Workspace

# An open page reports in at least once a minute, so these count from when the last one was closed.
STOP_AFTER_SECONDS = 10 * 60
FORGET_AFTER_SECONDS = 2 * 60 * 60
IN_USE_SECONDS = 3 * 60
MOST_WORKSPACES = 100
MOST_CELLS = 100_000_000


class Registry:
    def __init__(self) -> None:
        # What `fststmf --open` read: every new workspace starts with it.
        self.opening: Loaded | None = None
        self._workspaces: dict[str, Workspace] = {}
        self._lock = threading.Lock()

    def find(self, token: str) -> Workspace | None:
        with self._lock:
            workspace = self._workspaces.get(token)
            if workspace is not None:
                workspace.last_seen = time.monotonic()
            return workspace

    def create(self) -> Workspace:
        workspace = Workspace(secrets.token_urlsafe(16))
        if self.opening is not None:
            workspace.adopt(self.opening)
        with self._lock:
            self._workspaces[workspace.token] = workspace
        self.sweep(time.monotonic())
        return workspace

    def sweep(self, now: float) -> None:
        """Stop abandoned runs, and forget what is long abandoned or, oldest first, over the bounds."""
        with self._lock:
            oldest_first = sorted(self._workspaces.values(), key=lambda workspace: workspace.last_seen)
            n_cells = sum(workspace.n_cells for workspace in oldest_first)
            for workspace in oldest_first:
                idle = now - workspace.last_seen
                crowded = n_cells > MOST_CELLS and workspace.has_data and idle > IN_USE_SECONDS
                if idle > FORGET_AFTER_SECONDS or crowded:
                    n_cells -= workspace.n_cells
                    self._forget(workspace)
                elif idle > STOP_AFTER_SECONDS:
                    workspace.stop_jobs()
            # Visitors who loaded nothing go first, but never the one who has just come.
            others = [workspace for workspace in oldest_first[:-1] if workspace.token in self._workspaces]
            others.sort(key=lambda workspace: workspace.has_data or bool(workspace.active_jobs()))
            for workspace in others[: max(len(self._workspaces) - MOST_WORKSPACES, 0)]:
                self._forget(workspace)

    def stop_all(self) -> None:
        with self._lock:
            for workspace in self._workspaces.values():
                workspace.stop_jobs()

    def _forget(self, workspace: Workspace) -> None:
        workspace.stop_jobs()
        del self._workspaces[workspace.token]
