"""Starting the page on this computer."""

import os
import secrets
import signal
import socket
import threading
import webbrowser
from types import FrameType

import uvicorn

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.errors import InputError
from fadeout.web.app import application
from fadeout.web.guard import HOST, Guard
from fadeout.web.inquiry import warm_up


class _Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """At once, as nothing is to be saved.

        A thread may be inside the compiler, which crashes if Python shuts down around it.
        """
        os._exit(0)


def _listening(port: int) -> socket.socket:
    port = checks.count("port", port, most=65_535)
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Give "
            f"{argument('port', 0)} for a free one."
        ) from None


def serve(port: int, browser: bool) -> None:
    """Until Ctrl-C, which ends the process."""
    with _listening(port) as listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://{HOST}:{port}/?token={token}"
        config = uvicorn.Config(
            Guard(application(token), port, token),
            log_level="error",
            access_log=False,
            log_config=None,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
        )
        server = _Server(config)
        signal.signal(signal.SIGINT, server.handle_exit)  # before Uvicorn does so itself
        print(f"Fadeout is at {address}\nKeep this window open while you use it. Ctrl-C stops it.")
        threading.Thread(target=warm_up, daemon=True).start()
        if browser:  # one in a terminal would hold up the server
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])
