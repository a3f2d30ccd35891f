"""Start the installed `fadeout serve`, and get its files, an answer and a briefing from it."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPResponse
from urllib.parse import urlsplit


@contextmanager
def served() -> Iterator[str]:
    """The address of a running page."""
    line = [sys.executable, "-m", "fadeout", "serve", "--no-browser"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http\S+", server.stdout.readline())[0]
        finally:
            server.kill()


def ask(address: str, path: str, body: str | None = None, more: str = "") -> HTTPResponse:
    parts = urlsplit(address)
    connection = HTTPConnection(parts.netloc, timeout=300)
    connection.request("GET" if body is None else "POST", f"{path}?{parts.query}{more}", body)
    response = connection.getresponse()
    assert response.status == 200, (path, response.status)
    return response


def fetch(address: str, path: str, body: str | None = None, more: str = "") -> str:
    return ask(address, path, body, more).read().decode()


def main() -> None:
    with served() as address:
        assert all(fetch(address, path) for path in ("/", "/app.css", "/app.js"))
        example = json.loads(fetch(address, "/example/ebola"))
        asked = json.loads(fetch(address, "/upload", example["text"], "&name=onsets.csv"))
        asked["choices"] = example["choices"]
        answer = fetch(address, "/ask/answer", json.dumps(asked))
        assert all(tile in answer for tile in ("Status", "Days since the last case"))
        asked["wish"] = {"file": "briefing"}
        assert "onsets-briefing.html" in fetch(address, "/ask/download", json.dumps(asked))
    print("The page answers.")


if __name__ == "__main__":
    main()
