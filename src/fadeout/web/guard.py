"""Letting no one else in: every request is checked here before any of its body is read."""

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
MAX_UPLOAD = 50_000_000  # bytes
_MAX_CHOICES = 100_000  # bytes, of any other request
TOO_LARGE = (
    f"The file is over {MAX_UPLOAD // 10**6} MB. Keep only the rows and columns that you need, or "
    "use the command `fadeout forecast`."
)
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "cache-control": "no-store",  # the browser's cache is on disk too
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
}


class Guard:
    """The token is in each address: a cookie would go to every other port of this computer."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        self._host = HOST if port == 80 else f"{HOST}:{port}"

    def _refusal(self, scope: Scope) -> tuple[str, int] | None:
        headers = Headers(scope=scope)
        # Another site can have its own name lead here, but the browser then sends that name.
        if headers.getlist("host") != [self._host]:
            return f"This page answers only at {self._host}.", 403
        if set(headers.getlist("origin")) - {f"http://{self._host}"}:
            return "This page answers no other site.", 403
        token = QueryParams(scope["query_string"]).get("token", "")
        if not secrets.compare_digest(token.encode(), self._token):
            return "Open the whole address that Fadeout printed. It is new at each start.", 403
        if "transfer-encoding" in headers:
            return "State the length of what you send.", 411
        size = int(headers.get("content-length", 0))
        if size > (MAX_UPLOAD if scope["path"] == "/upload" else _MAX_CHOICES):
            return TOO_LARGE, 413
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if refusal := self._refusal(scope):
            answer = PlainTextResponse(*refusal, headers={"connection": "close"})
            await answer(scope, receive, send_guarded)
        else:
            await self._app(scope, receive, send_guarded)
