"""The requests of the page."""

import asyncio
import base64
import json
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Mount, Route

from texinterp.errors import LimitError, SettingError, TexinterpError
from texinterp.page.page import THEME
from texinterp.studio.project import picture_of
from texinterp.studio.workspace import Workspace

STATIC = {
    each.name: each for each in (*Path(__file__).with_name("static").iterdir(), THEME, THEME.with_name("player.js"))
}
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
MAX_JSON = 1 << 20


def _answer(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content), status, media_type="application/json")


def _length(request: Request) -> int:
    """The server reads no more than this."""
    if "transfer-encoding" in request.headers:
        raise SettingError("request: does not state its length; send it whole.")
    return int(request.headers.get("content-length", 0))


async def _content(request: Request) -> Any:
    if _length(request) > MAX_JSON:
        raise LimitError("request: is over the limit of 1 MB; send less at once.")
    try:
        return json.loads(await request.body())
    except (ValueError, RecursionError):
        raise SettingError("request: is not JSON; reload the page.") from None


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        yield from iter(lambda: file.read(1 << 20), b"")


def application(workspace: Workspace, token: str) -> Starlette:
    async def static(request: Request) -> Response:
        if not (path := STATIC.get(request.path_params.get("name", "index.html"))):
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=TYPES[path.suffix])

    async def news(request: Request) -> Response:
        return _answer(await workspace.news(request.path_params["version"], request.path_params["frames"]))

    async def edit(request: Request) -> Response:
        return _answer({"version": await workspace.edit(await _content(request), request.query_params.get("id"))})

    async def picture(request: Request) -> Response:
        if (number := request.path_params["number"]) not in workspace.document.numbers:
            return Response(status_code=204)  # It was removed meanwhile.
        item = workspace.document.items[workspace.document.numbers.index(number)]
        return Response(item.asset.picture, media_type="image/png")

    async def live(request: Request) -> Response:
        return _answer(workspace.live() or {})

    async def joints(request: Request) -> Response:
        content = workspace.joints(request.path_params["number"])
        return Response(content, media_type="image/jpeg") if content else Response(status_code=204)

    async def new_drop(request: Request) -> Response:
        return _answer({"drop": workspace.project.shelf.new_drop()})

    async def upload(request: Request) -> Response:
        name = request.query_params.get("name", "")
        await workspace.project.shelf.receive(request.path_params["drop"], name, _length(request), request.stream())
        return _answer({})

    async def finish_drop(request: Request) -> Response:
        return _answer({"messages": await workspace.finish_drop(request.path_params["drop"])})

    async def thumbnail(request: Request) -> Response:
        if (content := workspace.thumbnail(request.path_params["seed"])) is None:
            return Response(status_code=204)  # Another strip has taken its place.
        return Response(base64.b64decode(content), media_type="image/png")

    async def view(request: Request) -> Response:
        workspace.resize(await _content(request))
        return _answer({})

    async def projects(request: Request) -> Response:
        return _answer(await asyncio.to_thread(workspace.other_projects))

    async def project_picture(request: Request) -> Response:
        content = await asyncio.to_thread(picture_of, workspace.other_project(request.query_params.get("folder")))
        return Response(content, media_type="image/png") if content else Response(status_code=204)

    async def set_listed(request: Request) -> Response:
        workspace.set_listed(await _content(request), request.method == "PUT")
        return await projects(request)

    async def change_project(request: Request) -> Response:
        await workspace.change_project(await _content(request))
        return _answer({})

    async def start_export(request: Request) -> Response:
        await workspace.start_export(await _content(request))
        return _answer({})

    async def cancel_export(request: Request) -> Response:
        if workspace.export:
            workspace.export.cancel()
        return _answer({})

    async def check_export(request: Request) -> Response:
        workspace.finished_export()
        return _answer({})

    async def download(request: Request) -> Response:
        export = workspace.finished_export()
        saved_as = {"content-disposition": f'attachment; filename="texinterp_{export.folder.name}.zip"'}
        return StreamingResponse(_chunks(await asyncio.to_thread(export.archive)), 200, saved_as, "application/zip")

    async def refuse(request: Request, error: Exception) -> Response:
        return _answer({"error": workspace.project.shelf.plain(str(error))}, 400)

    routes = [
        Route("/news/{version:int}/{frames:int}", news),
        Route("/edits", edit, methods=["POST"]),
        Route("/pictures/{number:int}", picture),
        Route("/joints/{number:int}", joints),
        Route("/live", live),
        Route("/seeds/{seed:int}", thumbnail),
        Route("/view", view, methods=["POST"]),
        Route("/projects", projects),
        Route("/projects", change_project, methods=["POST"]),
        Route("/projects", set_listed, methods=["PUT", "DELETE"]),
        Route("/projects/picture", project_picture),
        Route("/drops", new_drop, methods=["POST"]),
        Route("/drops/{drop:int}", upload, methods=["PUT"]),
        Route("/drops/{drop:int}", finish_drop, methods=["POST"]),
        Route("/export", start_export, methods=["POST"]),
        Route("/export", cancel_export, methods=["DELETE"]),
        Route("/export", check_export),
        Route("/export.zip", download),
        Route("/{name}", static),
        Route("/", static),
    ]
    handlers = dict.fromkeys((TexinterpError, ClientDisconnect), refuse)
    return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers)
