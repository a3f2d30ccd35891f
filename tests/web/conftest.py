import http.client
import json
import os
import re
import signal
import subprocess
import sys
from urllib.parse import quote, urlsplit

import pytest


class Server:
    """`fadeout serve` in a process of its own, with an empty folder to work in and for scratch."""

    def __init__(self, folder, *options, **variables):
        self.folder = folder
        self.process = subprocess.Popen(
            [sys.executable, "-m", "fadeout", "serve", *options],
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder)} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.address = re.search(r"http\S+", self.process.stdout.readline())[0]
        parts = urlsplit(self.address)
        self.port, self.query, self.origin = parts.port, parts.query, f"http://{parts.netloc}"

    def request(self, path, body=None, headers=None, query=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        target = f"{path}?{self.query if query is None else query}"
        connection.request("GET" if body is None else "POST", target, body, headers or {})
        return connection.getresponse()

    def upload(self, content, name="cases.csv"):
        query = f"{self.query}&name={quote(name)}"
        return json.load(self.request("/upload", content, query=query))["upload"]

    def start(self, upload, section="answer", wish=None, **choices):
        asked = {"upload": upload, "choices": {key: [x] for key, x in choices.items()}}
        return self.request(f"/ask/{section}", json.dumps(asked | {"wish": wish or {}}))

    def ask(self, *arguments, **choices):
        return [json.loads(line) for line in self.start(*arguments, **choices)]

    def stop(self):
        """Ctrl-C must end it, with nothing said."""
        self.process.send_signal(signal.SIGINT)
        try:
            said = self.process.communicate(timeout=120)[1]
        finally:
            self.process.kill()
        assert (self.process.returncode, said) == (0, "")


@pytest.fixture(scope="session")
def start_server():
    return Server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("server"), "--port", "0", "--no-browser")
    yield running
    running.stop()
