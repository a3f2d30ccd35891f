"""A forecast's briefing is fit to send up."""

import datetime as dt
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import StepPatch
from pypdf import PdfReader
from support import SHORT_INTERVAL, frame

import fadeout as fo
from fadeout.data.example import example_csv, example_districts_csv
from fadeout.report import plots
from fadeout.report.html.curves import curve_of

WEEKS = [2, 5, 9, 14, 12, 8, 6, 3, 2, 1]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("onsets.csv").write_text(example_csv())
    Path("districts.csv").write_text(example_districts_csv())


def series(step):
    return pd.Series(
        WEEKS, pd.date_range("2024-01-01", periods=len(WEEKS), freq=step), name="cases"
    )


def facts(result):
    return {fact.label: fact.value for fact in result.briefing().facts}


def test_the_title_names_the_disease_and_the_place(command, refusal):
    line = ["forecast", "districts.csv", "--disease", "mpox", "--where", "district=Hills"]
    assert command(*line, "--report", "a.html").status == 0
    assert "<h1>Mpox in Hills: when will" in Path("a.html").read_text()
    command(*line, "--report", "a.html", "--title", "<Hills> & Dales")
    assert Path("a.html").read_text().count(">&lt;Hills&gt; &amp; Dales</") == 2
    assert "--report" in refusal(*line, "--title", "Hills")


def test_a_filter_that_is_no_place_is_not_in_the_title():
    table = frame([3, 1, 0, 0]).assign(status_of_case="confirmed")
    counts = fo.read_counts(table, where={"status_of_case": "confirmed"})
    assert fo.forecast(counts, disease="sars").briefing().title.startswith("SARS: when")


def test_the_official_date_stands_beside_the_models():
    result = fo.forecast("onsets.csv", disease="ebola", as_of="2018-06-20", contained=True)
    shown = facts(result)
    assert shown["Days since the last case"] == "18"  # 2 June to 20 June
    assert shown["Official date"] == "14 July 2018"  # and 42 days
    assert shown["First day to declare"] == f"{result.declaration_date():%-d %B %Y}"


def test_a_later_import_is_the_last_case():
    table = frame([3, 1, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 1, 0, 0])
    assert facts(fo.forecast(table, (5, 2)))["Days since the last case"] == "2"


def test_doubts_come_first_and_leave_no_figure_that_reads_as_an_all_clear():
    result = fo.forecast_by("districts.csv", "district", disease="measles", contained=True)
    page = result.to_html()
    assert page.index("<h1>") < page.index("has no count after 11 May") < page.index('id="answer"')
    assert page.count("has no count after 11 May") == 1
    shown = facts(result)
    assert (shown["Probability that it is over"], shown["First day to declare"]) == (
        "In doubt",
        "None yet",
    )


def test_places_have_curves_a_flag_and_the_condition_of_their_dates():
    result = fo.forecast_by("districts.csv", "district", disease="measles")
    page = result.to_html()
    assert re.findall('class="flag">(.*?)<', page) == ["Reporting stopped: last count 11 May 2025"]
    assert page.count('class="spark"') == 5
    assert "with a peak of 14 a week" in page
    assert "Declare on <small>if no case" in page
    assert re.search(r"Declare on\n.* if no case", str(result))
    assert "`" not in page  # as in `contained=True`: no reader can act on that


def test_a_day_in_the_middle_of_a_week_is_no_stop_in_reporting():
    result = fo.forecast_by("districts.csv", "district", disease="measles", as_of="2025-04-02")
    assert "Reporting stopped" not in result.to_html()


@pytest.mark.parametrize(
    ("step", "unit"), [("7D", "a week"), ("MS", "a month"), ("14D", "in 14 days")]
)
def test_curves_are_in_the_files_own_unit(step, unit):
    counts = fo.read_counts(series(step))
    for result in (fo.describe_counts(counts), fo.forecast(counts, disease="ebola")):
        ax = plots.figure_of(result).axes[0]
        assert ax.get_ylabel().endswith(unit)
        assert ax.patches[0].get_data().values.tolist() == WEEKS
    assert curve_of(counts).peak == f"14 {unit}"
    fitted = plots.figure_of(fo.decline_rate(counts)).axes[0]
    assert (
        max(
            np.nanmax(line.get_ydata(), initial=0)
            for line in fitted.lines
            if line.get_marker() == "."
        )
        == 14
    )


def test_the_band_is_of_whole_weeks():
    ax = plots.figure_of(fo.forecast(series("7D"), disease="measles")).axes[0]
    bands = [x for x in ax.patches if isinstance(x, StepPatch) and "band" in x.get_label()]
    assert bands
    assert all(set(np.diff(band.get_data().edges)) == {7} for band in bands)


def test_cases_ahead_are_quantiles_of_each_periods_sum():
    """At R = 1 the level holds at 1,000 a day. Pass: each median is within 3%."""
    result = fo.forecast(frame([1000] * 20), SHORT_INTERVAL, r=1.0)
    assert result.cases_ahead(10, 7)[0.5] == pytest.approx([7000, 7000], rel=0.03)


def test_a_last_case_shows_in_a_small_curve_of_a_long_record():
    counts = fo.read_counts(frame([5000] + [0] * 2997 + [1, 0]), cumulative=False)
    assert "V96" in curve_of(counts, most_bars=60).cases


def many_places():
    rows = [
        (dt.date(2024, 1, 1) + dt.timedelta(weeks=week), f"The health zone of {place:02}", cases)
        for place in range(24)
        for week, cases in enumerate([*WEEKS, *[0] * (1 if place % 2 else 12)])
    ]
    pd.DataFrame(rows, columns=["date", "zone", "cases"]).to_csv("zones.csv", index=False)


@pytest.mark.parametrize(
    "line",
    [
        "forecast onsets.csv --as-of 2018-07-20 --reporting 70% --delay 9,4 --backfill 3,2",
        "forecast zones.csv --by zone",
    ],
)
def test_it_prints_on_two_pages(browser, command, line):
    many_places()
    assert command(*line.split(), "--disease", "ebola", "--report", "a.html").status == 0
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(Path("a.html").resolve().as_uri())
        for paper in ("A4", "Letter"):
            sheets = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
            assert len(sheets) == 2
            first = " ".join(sheets[0].extract_text().split())
            assert all(x in first for x in ("First day to declare", "Serial interval", "scored"))
            assert "Made by Fadeout" in sheets[1].extract_text()


def test_the_briefing_on_lifting_fits_too_and_does_not_date_an_end_that_is_past(browser, command):
    line = "lift onsets.csv --disease ebola --as-of 2018-10-20 --r-after 1.8 --report a.html"
    assert "may have ended already" in command(*line.split(), "--details").said
    assert "<h1>Ebola: when can control be lifted?" in Path("a.html").read_text()
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(Path("a.html").resolve().as_uri())
        assert len(PdfReader(io.BytesIO(page.pdf(format="Letter"))).pages) <= 2
