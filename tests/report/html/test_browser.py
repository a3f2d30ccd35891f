"""Reports in headless Chromium."""

import datetime as dt
import re
from contextlib import contextmanager

import pandas as pd
import pytest
from support import frame

from fadeout.cli.main import run

MARKUP = "<img src=x onerror=alert(1)>"


@contextmanager
def opened(browser, path, **options):
    """The page; afterwards it must have asked for nothing and complained of nothing."""
    requests, complaints = [], []
    with browser.new_context(offline=True, **options) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda complaint: complaints.append(str(complaint)))
        page.goto(path.as_uri())
        yield page
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


@pytest.fixture(scope="module")
def forecast(tmp_path_factory):
    """The page of a falling outbreak, from a file and a column with markup in their names."""
    folder = tmp_path_factory.mktemp("report")
    source, page = folder / f"{MARKUP}.csv", folder / "page.html"
    cases = [30, 28, 25, 24, 20, 19, 17, 15, 14, 12, 11, 10, 9, 8, 8, 7, 6, 6, 5, 5]
    table = frame(cases)[["date", "local"]].rename(columns={"local": "</script><i>"})
    table.to_csv(source, index=False)
    options = ["--column", "</script><i>", "--serial-interval", "4,2", "--report", str(page)]
    assert run(["forecast", str(source), *options]) == 0
    return page


def end_date(page):
    found = re.search(r"around (\d+ \w+ \d{4})", page.inner_text("#end-date"))
    return dt.datetime.strptime(found[1], "%d %B %Y")


def test_the_slider_moves_the_date_and_the_curve(browser, forecast):
    with opened(browser, forecast) as page:
        date, curve = end_date(page), page.get_attribute("#curve", "points")
        slider = page.get_by_label("Future R", exact=False).and_(page.locator("input"))
        slider.press("ArrowRight")
        slider.press("ArrowRight")
        assert end_date(page) > date
        slider.press("Home")
        assert end_date(page) < date
        assert page.get_attribute("#curve", "points") != curve
        assert page.is_visible("#marker")
        slider.press("End")
        assert page.inner_text("#r-value") == "2.00"
        assert "no end date" in page.inner_text("#end-date")
        assert not re.search(r"\d{4}", page.inner_text("#end-date"))
        assert not page.is_visible("#marker")


def test_the_page_reads_without_javascript(browser, forecast):
    with opened(browser, forecast, java_script_enabled=False) as page:
        assert not page.is_visible("#future-r")
        assert end_date(page) > dt.datetime(2020, 1, 20)
        for part in ("#answer", ".wide svg", "#curve", "#what-if table", "#assumptions"):
            assert page.is_visible(part)


def test_the_page_fits_a_phone(browser, forecast):
    with opened(browser, forecast, viewport={"width": 375, "height": 700}) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert not page.is_visible(".wide")
        sizes = page.locator(".narrow text").evaluate_all(
            "all => all.map(t => parseFloat(getComputedStyle(t).fontSize) * Math.hypot("
            "t.getScreenCTM().a, t.getScreenCTM().b))"
        )
        assert min(sizes) >= 10
        assert page.inner_text("#answer") in page.get_attribute(".chart", "aria-label")


def test_names_of_files_and_columns_stay_text(browser, forecast):
    with opened(browser, forecast) as page:
        assert page.locator("img, i").count() == 0
        for part in ("#reading", "#command"):
            assert MARKUP in page.text_content(part)
            assert "</script><i>" in page.text_content(part)


def test_names_of_regions_stay_text(browser, command, tmp_path):
    names = [f'"></svg>{MARKUP}', "{{ 7*7 }} $x^$ &amp;", "東京"]
    table = pd.concat(frame([3, 2, 1]).assign(region=name) for name in names)
    source, path = tmp_path / "regions.csv", tmp_path / "page.html"
    table.to_csv(source, index=False)
    assert command("counts", source, "--by", "region", "--report", path).status == 0
    with opened(browser, path) as page:
        assert page.locator("img").count() == 0
        for name in names:
            assert name in page.inner_text("#table")
            assert name in page.text_content(".wide")
            assert name in page.get_attribute(".chart", "aria-label")
