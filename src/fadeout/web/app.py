"""The addresses of the page."""

import secrets
from collections.abc import Callable
from functools import partial
from importlib import resources
from typing import Any
from weakref import WeakValueDictionary

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from fadeout.data.tables.uploads import Upload
from fadeout.report.html.page import asset
from fadeout.web import controls, showing
from fadeout.web.examples import EXAMPLES
from fadeout.web.guard import MAX_UPLOAD, TOO_LARGE
from fadeout.web.inquiry import Inquiry, upload_named
from fadeout.web.jobs import Job

_MOST_UPLOADS = 4  # one for each tab; a page whose file has gone sends it again
_SECTIONS: dict[str, Callable[..., Any]] = {
    "answer": showing.everything,
    "place": showing.one_place,
    "download": showing.download,
}


def _static(name: str) -> str:
    return (resources.files(__package__) / "static" / name).read_text(encoding="utf-8")


async def _style(request: Request) -> Response:
    return Response(asset("page.css") + _static("app.css"), media_type="text/css")


async def _script(request: Request) -> Response:
    return Response(_static("app.js"), media_type="text/javascript")


async def _example(request: Request) -> Response:
    if (example := EXAMPLES.get(request.path_params["name"])) is None:
        raise HTTPException(404)
    return JSONResponse({"name": example.file, "text": example.text(), "choices": example.choices})


async def _gone(request: Request, error: Exception) -> Response:
    return Response(status_code=400)


class _Desk:
    """What is held in memory between requests."""

    def __init__(self) -> None:
        self._uploads: dict[str, Upload] = {}
        self._jobs: WeakValueDictionary[tuple[str, str], Job] = WeakValueDictionary()

    async def upload(self, request: Request) -> Response:
        # The body itself is the file: a parser of forms would spool a large one to disk.
        upload = upload_named(request.query_params.get("name", ""), await request.body())
        self._uploads.pop(replaced := request.query_params.get("replaces", ""), None)
        if older := self._jobs.get((replaced, "answer")):
            older.stop()
        self._uploads[key := secrets.token_urlsafe(16)] = upload
        for oldest in list(self._uploads)[:-_MOST_UPLOADS]:
            del self._uploads[oldest]
        return JSONResponse({"upload": key})

    async def ask(self, request: Request) -> Response:
        section = request.path_params["section"]
        try:
            asked = await request.json()
            key, choices = str(asked["upload"]), controls.checked(asked["choices"])
            work, wish = _SECTIONS[section], showing.Wish(**asked.get("wish", {}))
        except (ValueError, KeyError, TypeError, RecursionError):
            raise HTTPException(400, "That is not a request of this page.") from None
        if key not in self._uploads:
            return JSONResponse({"lost": True})
        job = Job(partial(work, Inquiry(self._uploads[key], choices), wish))
        if section != "download":
            if older := self._jobs.get((key, section)):
                older.stop()
            self._jobs[key, section] = job
        return StreamingResponse(job.lines(), media_type="application/x-ndjson")


def application(token: str) -> Starlette:
    desk = _Desk()

    async def index(request: Request) -> Response:
        limit = {"most_bytes": MAX_UPLOAD, "too_large": TOO_LARGE}
        return HTMLResponse(showing.index(token=token, examples=EXAMPLES, **limit))

    routes = [
        Route("/", index),
        Route("/app.css", _style),
        Route("/app.js", _script),
        Route("/example/{name}", _example),
        Route("/upload", desk.upload, methods=["POST"]),
        Route("/ask/{section}", desk.ask, methods=["POST"]),
    ]
    return Starlette(routes=routes, exception_handlers={ClientDisconnect: _gone})
