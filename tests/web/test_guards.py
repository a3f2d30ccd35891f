"""The server lets no one else in, reads no path, keeps nothing, and is never held up."""

import json
import socket
import sys
import threading
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from support import frame

import fadeout as fo
from fadeout.core import progress
from fadeout.data.example import example_csv
from fadeout.data.tables import uploads
from fadeout.simulation.crew import Crew
from fadeout.web.guard import MAX_UPLOAD

PATHS = ["/", "/app.js", "/app.css", "/example/ebola", "/upload", "/ask/answer", "/nowhere"]


def test_it_listens_on_the_loopback_address_alone(server):
    rows = [
        line.split()
        for name in ("tcp", "tcp6")
        if (table := Path("/proc/net", name)).exists()
        for line in table.read_text().splitlines()
    ]
    listening = [
        row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{server.port:04X}")
    ]
    assert listening == [f"0100007F:{server.port:04X}"]


@pytest.mark.parametrize("path", PATHS)
def test_every_address_needs_the_token(server, path):
    for query in ("", "token=", "token=%C3%A9", server.query[:-1], server.query + "x"):
        for body in (None, b"{}"):
            assert server.request(path, body, query=query).status == 403


def test_other_hosts_and_origins_are_refused_even_with_the_token(server):
    assert server.request("/", headers={"Origin": server.origin}).status == 200
    for headers in (
        {"Host": f"rebound.example:{server.port}"},
        {"Host": f"127.0.0.1.example:{server.port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": f"{server.origin}.example"},
    ):
        assert server.request("/", headers=headers).status == 403
        assert server.request("/upload", b"x", headers).status == 403


def test_every_answer_has_the_strict_policy_and_is_not_cached(server):
    for response in (server.request("/"), server.request("/", query=""), server.request("/none")):
        policy = response.headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        assert response.headers["cache-control"] == "no-store"
        assert "set-cookie" not in response.headers


@pytest.mark.parametrize(
    ("path", "header", "status"),
    [
        ("/upload", f"Content-Length: {MAX_UPLOAD + 1}", b"413"),
        ("/ask/answer", "Content-Length: 100001", b"413"),
        ("/upload", "Transfer-Encoding: chunked", b"411"),
    ],
)
def test_a_body_past_the_limit_is_refused_before_any_of_it_is_sent(server, path, header, status):
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as line:
        head = f"POST {path}?{server.query} HTTP/1.1\r\nHost: 127.0.0.1:{server.port}\r\n{header}"
        line.sendall(f"{head}\r\n\r\n".encode())
        assert line.recv(100).split()[1] == status


@pytest.mark.parametrize(
    "body",
    [
        b"\xff",
        b"[]",
        b'{"upload": "x", "choices": {"elsewhere": ["secret.csv"]}}',
        b'{"upload": "x", "choices": {"report": ["out.html"]}}',
        b'{"upload": "x", "choices": {"disease": "ebola"}}',
        b'{"upload": "x", "choices": {}, "wish": {"path": "secret.csv"}}',
    ],
)
def test_only_the_pages_own_controls_are_taken(server, body):
    assert server.request("/ask/answer", body).status == 400


@pytest.mark.parametrize("name", ["{}", "{}.toml", "-", "--help", "--elsewhere={}"])
def test_a_name_is_a_label_and_never_a_path_or_an_option(server, tmp_path, name):
    secret = tmp_path / "secret.csv"
    secret.write_text("date,cases\n2020-01-01,777\n2020-01-02,0\n")
    upload = server.upload(example_csv(), name.format(secret))
    pieces = server.ask(upload, disease="ebola", r_after="1.5", contained="yes")
    assert "Read a total of 54" in pieces[[x.get("slot") for x in pieces].index("reading")]["html"]
    assert {"answer-chart", "lift-chart"} <= {piece.get("slot") for piece in pieces}


def test_while_an_upload_is_in_hand_no_file_can_be_read(tmp_path):
    (path := tmp_path / "onsets.csv").write_text(example_csv())
    with uploads.only(uploads.Upload("a.csv", b"")), pytest.raises(fo.DataError, match="no other"):
        fo.read_counts(path)


def test_nothing_stays_on_disk(server):
    upload = server.upload(example_csv() + "\n" * 3_000_000)
    for file in ("briefing", "json", "counts"):
        assert any(
            "file" in x for x in server.ask(upload, "download", {"file": file}, disease="mers")
        )
    assert list(server.folder.iterdir()) == []


def test_a_slow_request_holds_up_nothing_and_a_newer_one_replaces_it(server):
    """The slow one would take minutes."""
    table = pd.concat(
        frame([3, place % 5, 1] * 9).assign(place=f"p{place}") for place in range(1500)
    )
    upload = server.upload(table.to_csv(index=False))
    slow = server.start(upload, disease="ebola", by="place")
    assert any(json.loads(line).get("progress", "").startswith("Forecasting") for line in slow)
    assert server.request("/").status == 200
    newer = server.ask(upload, disease="ebola", where="place=p3")
    assert newer[-1] == {"done": True}
    assert all("progress" in json.loads(line) for line in slow)
    slow = server.start(upload, disease="ebola", by="place")
    server.request("/upload", b"another file", query=f"{server.query}&replaces={upload}")
    assert not any(b'"done"' in line for line in slow)


def test_work_that_is_abandoned_ends_at_its_next_step():
    class Blank:
        draw = wipe = lambda *_: None

    stop, done = threading.Event(), []

    def step(number):
        with progress.working():
            done.append(number)
            if number == 3:
                stop.set()

    with pytest.raises(progress.Abandoned), progress.watched(Blank(), stop):
        Crew(1).each(step, range(100))
    assert done == [0, 1, 2, 3]


def test_the_browser_is_opened_at_an_address_that_is_new_at_each_start(
    server, start_server, tmp_path
):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        browser = tmp_path / "browser"
        browser.write_text(
            f"#!{sys.executable}\nimport socket, sys\n"
            f"socket.create_connection({listener.getsockname()}).sendall(sys.argv[1].encode())"
        )
        browser.chmod(0o700)
        second = start_server(tmp_path, BROWSER=str(browser))
        try:
            listener.settimeout(120)
            opened = b"".join(iter(partial(listener.accept()[0].recv, 999), b""))
            assert second.request("/", query=server.query).status == 403
        finally:
            second.stop()
    assert opened.decode() == second.address


def test_a_port_that_is_taken_or_impossible_is_one_line(server, refusal):
    assert "--port 0" in refusal("serve", "--no-browser", "--port", server.port)
    assert "65,535" in refusal("serve", "--no-browser", "--port", 65_536)


def test_ctrl_c_in_the_first_compilation_ends_it_cleanly(start_server, tmp_path):
    fresh = start_server(tmp_path, "--no-browser", NUMBA_CACHE_DIR=str(tmp_path))
    try:
        parts = fresh.start(fresh.upload(example_csv()), disease="ebola")
        assert any(b"Compiling" in part for part in parts)
    finally:
        fresh.stop()
