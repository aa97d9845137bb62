"""`task=studio`, from its start to Ctrl-C."""

import asyncio
import os
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn

from texinterp.errors import SettingError
from texinterp.exemplars.loading import MAX_INPUTS
from texinterp.runtime.checks import listed
from texinterp.runtime.shipped import bundled_textures
from texinterp.studio.document import Asset
from texinterp.studio.guard import LOOPBACK, Guard
from texinterp.studio.recipe import shared_options
from texinterp.studio.routes import application
from texinterp.studio.shelf import Shelf
from texinterp.studio.workspace import Workspace
from texinterp.tasks.settings import Settings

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
        reason = os.strerror(error.errno or 0)
        raise SettingError(f"studio.port: {port} cannot be used ({reason}); give another, or 0 for any.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Else each small answer waits 40 ms.
    return listener


def _first_assets(settings: Settings, shelf: Shelf) -> list[Asset]:
    given = {key: each for key in ("inputs", "materials") if (each := getattr(settings, key)) is not None}
    return shelf.read([each for key in given for each in listed(given[key], key, MAX_INPUTS)] or bundled_textures())


def serve(settings: Settings, note: Callable[[str], None]) -> None:
    workspaces: list[Workspace] = []
    token = secrets.token_urlsafe(24)

    def started() -> None:
        print(address := f"http://{LOOPBACK}:{port}/{token}/", flush=True)
        note("The studio is at that address. Ctrl-C ends it.")
        if settings.open:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    async def run() -> None:
        workspaces.append(Workspace(settings, shelf, assets))
        await _Server(workspaces[0], port, token, started).serve([listener])

    with _listener(settings.port) as listener, tempfile.TemporaryDirectory(prefix="texinterp-") as folder:
        shelf, port = Shelf(Path(folder), shared_options(settings)), listener.getsockname()[1]
        assets = _first_assets(settings, shelf)
        usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the uploads are deleted.
        with suppress(KeyboardInterrupt):
            asyncio.run(run())
        signal.signal(signal.SIGTERM, usual)
    if workspaces and (export := workspaces[0].export) and export.is_running:
        note(f"Waiting for the export to {export.folder}. After another Ctrl-C it goes on alone.")
        with suppress(KeyboardInterrupt):
            export.wait()
    if workspaces and not workspaces[0].previews.close(PATIENCE):
        os._exit(0)  # A normal exit would wait for the kernels that are being compiled.
