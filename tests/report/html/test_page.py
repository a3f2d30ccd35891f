"""Reports and notebook cells, as text."""

import html
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from support import SHORT_INTERVAL, frame

import fadeout as fo
from fadeout.report.html.table import digest

MODEL = "--r 0.5 --infectious-period 7 --infected 20"
SPLIT = "--r 1.5 --infectious-period 7 --sizes 200,300 --seeding 2,1 --runs 50"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    command("example", "it's a file.csv")


def part(page, name):
    found = re.search(rf'<(\w+) id="{name}".*?>(.*?)</\1>', page, re.DOTALL)
    return html.unescape(re.sub("<.*?>", "", found[2]))


@pytest.mark.filterwarnings("always::fadeout.FadeoutWarning")
@pytest.mark.parametrize(
    "line",
    [
        """lift "it's a file.csv" --serial-interval 15.3,9.3 --r-after 1.8""",
        """counts -- "it's a file.csv" """,
        f"extinction {MODEL} --method simulation --runs 200",
        "origin --preset beneteau2021 --reached 2020-03-23 --runs 1000",
        f"partition {SPLIT}",
        f"simulate {MODEL} --runs 20 --",
    ],
    ids=lambda line: line.split()[0],
)
def test_the_command_on_the_page_gives_the_same_page(command, tmp_path, line):
    name, *options = shlex.split(line)
    first = command(name, "--report", "page.html", *options)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert first.said.startswith(part(page, "answer"))
    assert "<table" in page
    (tmp_path / "page.html").unlink()
    program, *arguments = shlex.split(part(page, "command"))
    assert program == "fadeout"
    assert command(*arguments).out == first.out
    assert (tmp_path / "page.html").read_text(encoding="utf-8") == page


@pytest.mark.filterwarnings("always::fadeout.FadeoutWarning")
def test_a_warning_reaches_the_reader(command, tmp_path):
    line = "origin --preset beneteau2021 --reached 2020-03-23 --runs 100 --seed 1 --report a.html"
    warning = re.search("Warning: (.*)", command(*line.split()).err)[1]
    assert warning in html.unescape((tmp_path / "a.html").read_text(encoding="utf-8"))


def test_a_report_that_cannot_be_written_is_refused(refusal):
    assert "End its name in .html" in refusal("counts", "it's a file.csv", "--report", "a.pdf")
    assert "cannot be written" in refusal("counts", "it's a file.csv", "--report", "no/a.html")


def test_the_slider_follows_the_closed_form():
    # One case that transmits only on the next day: it is the last with probability exp(-R).
    result = fo.forecast(frame([0, 0, 1]), fo.Delay.from_pmf({1: 1.0}), r=0.5)
    page = result.to_html()
    stops = json.loads(part(page, "stops"))
    assert len(stops) > 20
    for stop in stops:
        r, over = float(stop["r"]), 0.0
        # The chance q that it ends solves q = exp(R (q - 1)), and is 75% at this R.
        assert ("no end date" in stop["sentence"]) == (r > 4 * np.log(4 / 3))
        for point in stop["curve"].split()[:10]:
            over = np.exp(r * (over - 1))
            assert 1 - float(point.split(",")[1]) / 100 == pytest.approx(over, abs=6e-4)
    assert "1 January 2020 to 3 January 2020" in part(page, "reading")


def test_a_long_series_makes_a_light_page(tmp_path):
    counts = fo.read_counts(frame(np.random.default_rng(1).poisson(50, 7000), start="2000-01-01"))
    page = fo.describe_counts(counts).to_html("long.html")
    assert (tmp_path / "long.html").read_text(encoding="utf-8") == page
    assert len(page) < 500_000


def test_a_digest_keeps_both_ends_and_promises_no_certainty():
    table = digest(pd.DataFrame({"day": range(101), "probability": np.linspace(0, 1, 101)}))
    assert len(table.rows) <= 15
    assert table.rows[0] == ["0", "less than 0.1%"]
    assert table.rows[-1] == ["100", "more than 99.9%"]
    assert "of 101" in table.caption


def test_notebook_cells_are_light_and_escaped():
    counts = fo.read_counts(frame([3, 1, 0]).rename(columns={"local": "<b>"}), column="<b>")
    model = fo.Model([("I -> 0", "g*I")], {"g": 0.5}, {"I": 3}, ["I"], name="<b>")
    forecast = fo.forecast(counts, SHORT_INTERVAL, r=0.5)
    assert forecast.briefing().answer in html.unescape(forecast._repr_html_())
    assert "&lt;b&gt;" in counts._repr_html_()
    assert "g*I" in model._repr_html_()
    for subject in (counts, model, forecast, fo.extinction_time(model)):
        cell = subject._repr_html_()
        assert len(cell) < 5000
        assert not re.search("<(b|script|style)>", cell)
