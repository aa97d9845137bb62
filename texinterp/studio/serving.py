"""`task=studio`, from its start to Ctrl-C."""

import asyncio
import errno
import os
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from texinterp.errors import SettingError
from texinterp.studio.guard import LOOPBACK, Guard
from texinterp.studio.opening import first_project
from texinterp.studio.routes import application
from texinterp.studio.workspace import Workspace
from texinterp.tasks.settings import Settings
from texinterp.tasks.stored import StoredRun

PATIENCE = 2  # Seconds for requests and the picture in hand, at the end.


class _Server(uvicorn.Server):
    def __init__(self, workspace: Workspace, port: int, token: str, started: Callable[[], None]) -> None:
        app = Guard(application(workspace, token), port, token)
        plain = {"lifespan": "off", "ws": "none", "proxy_headers": False, "log_config": None, "log_level": "error"}
        super().__init__(uvicorn.Config(app, timeout_graceful_shutdown=PATIENCE, **plain))  # type: ignore[arg-type]
        self._workspace, self._started = workspace, started

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._started()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._workspace.end()
        await super().shutdown(sockets)


def _listener(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        is_busy = error.errno in (errno.EADDRINUSE, getattr(errno, "WSAEADDRINUSE", None))
        reason = "another program is using it" if is_busy else str(error.strerror).partition(" (while")[0]
        raise SettingError(f"studio.port: {port} cannot be used ({reason}); give another, or 0 for any.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Else each small answer waits 40 ms.
    return listener


def serve(settings: Settings, note: Callable[[str], None], run: StoredRun | None = None) -> None:
    """It starts with the work of a `run`, if one is given."""
    workspaces: list[Workspace] = []
    token = secrets.token_urlsafe(24)

    def started() -> None:
        print(address := f"http://{LOOPBACK}:{port}/{token}/", flush=True)
        note(f"The studio is at that address. Ctrl-C ends it. Every edit is saved in {opened.project.folder}")
        for each in opened.notes:
            note(each)
        if settings.open:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    async def listen() -> None:
        workspaces.append(Workspace(settings, opened))
        await _Server(workspaces[0], port, token, started).serve([listener])

    with _listener(settings.port) as listener:
        opened, port = first_project(settings, run), listener.getsockname()[1]
        usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the project is closed.
        with suppress(KeyboardInterrupt):
            asyncio.run(listen())
        signal.signal(signal.SIGTERM, usual)
        (workspaces[0].project if workspaces else opened.project).close()
    if workspaces and (export := workspaces[0].export) and export.is_running:
        note(f"Waiting for the export to {export.folder}. After another Ctrl-C it goes on alone.")
        with suppress(KeyboardInterrupt):
            export.wait()
    if workspaces and not workspaces[0].previews.close(PATIENCE):
        os._exit(0)  # A normal exit would wait for the kernels that are being compiled.
