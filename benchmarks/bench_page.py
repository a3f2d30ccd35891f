"""How soon the page of `fadeout serve` follows a change, as its server's client sees it."""

import datetime as dt
import json
import sys
import time
from pathlib import Path

import numpy as np
from measure import report

from fadeout.data.example import example_csv, example_districts_csv

sys.path.append(str(Path(__file__).parents[1] / "scripts"))
from try_page import ask, fetch, served

FIRST = dt.date(2024, 1, 1)


def line_list(cases):
    days = np.random.default_rng(1).gamma(12, 10, cases).astype(int).clip(max=300)
    rows = (f"P{case},{FIRST + dt.timedelta(int(day))}\n" for case, day in enumerate(days))
    return "id,onset\n" + "".join(rows)


def places(number):
    rng, shape = np.random.default_rng(1), 12 * np.exp(-(((np.arange(40) - 10) / 5) ** 2))
    rows = (
        f"{FIRST + dt.timedelta(weeks=week)},p{place},{cases}\n"
        for place in range(number)
        for week, cases in enumerate(rng.poisson(shape))
    )
    return "week starting,district,cases\n" + "".join(rows)


def change(address, text, **choices):
    """Seconds to the words and to the last chart: medians of five, each with a new interval."""
    asked, times = json.loads(fetch(address, "/upload", text, "&name=cases.csv")), []
    for mean in range(10, 16):
        given = {name: [value] for name, value in choices.items()}
        asked["choices"] = given | {"serial_interval": [str(mean), "6"]}
        started = time.perf_counter()
        parts = ask(address, "/ask/answer", json.dumps(asked))
        (words,) = (time.perf_counter() for part in parts if b"Days since the last case" in part)
        times.append([words - started, time.perf_counter() - started])
    return np.median(times[1:], axis=0)


with served() as page:
    ebola = {"text": example_csv(), "as_of": "2018-06-20"}
    for work, case in {
        "the Ebola example, contained": ebola | {"contained": "yes"},
        "the Ebola example, open": ebola,
        "open, with 60% reported": ebola | {"reporting": "60"},
        "open, with lifting": ebola | {"r_after": "1.8"},
        "a line list of 100,000": {"text": line_list(100_000)},
        "5 districts": {"text": example_districts_csv(), "by": "district"},
        "50 districts": {"text": places(50), "by": "district"},
    }.items():
        words, whole = change(page, **case)
        report(f"A change on the page: {work}", words, "s", most=1)
        report("  with its charts", whole, "s", most=1)
