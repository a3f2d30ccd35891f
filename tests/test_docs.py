"""The manual's examples run, its shown output is true, and its links and reference are whole.

A page runs top to bottom in an empty folder. The words after a fence say what a block is:

    python               run, sharing names with the page's other blocks
    r                    run by Rscript, sharing names likewise; each must call stopifnot
    sh                   its `fadeout` lines are run
    csv NAME, toml NAME  written to the file NAME
    text output          what the last command printed
    ... needs=MODULE     the page is skipped from here on where the module is missing

What needs a real cluster or the public data stands in a plain `text` block, which is not run.
"""

import importlib
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import pytest
import typer.main
from playwright.sync_api import expect, sync_playwright

import fadeout as fo
from fadeout.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
DATE = r"\d{1,2} [A-Z][a-z]+ \d{4}"
NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
NOT_RUN = ("make", "pip", "python")  # these install, build or measure
COMMANDS = typer.main.get_command(app).commands

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


class Block(NamedTuple):
    language: str
    words: list[str]
    text: str
    line: int


def read(path):
    return path.read_text(encoding="utf-8")


def blocks(page):
    text = read(page)
    for match in FENCED.finditer(text):
        language, *words = match[1].split() or [""]
        yield Block(language, words, match[2], text.count("\n", 0, match.start(2)))


def shell_lines(text):
    lines = (shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines())
    return [words for words in lines if words]


def prose(page):
    return FENCED.sub("", read(page))


def links(page):
    """The file and the heading of each link within the project."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if not re.match(r"https?:", target):
            name, _, anchor = target.partition("#")
            yield ((page.parent / name).resolve() if name else page.resolve()), anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def require(block):
    for word in block.words:
        if word.startswith("needs="):
            load = importlib.import_module if os.environ.get("CI") else pytest.importorskip
            load(word.removeprefix("needs="))


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def day(text):
    return datetime.strptime(text, "%d %B %Y")


def close(shown, printed, today):
    """Whether two figures differ by no more than rounding and sampling can explain.

    Runs are seeded, but another processor may round a figure the other way, or draw other runs.
    Over 40 fresh sets of draws for the README's forecast, no percentage moved, one count moved
    by 1, and dates 11 and 68 days ahead moved by at most 1 and 6 days. So:

    - a date may move by a tenth of its distance ahead of `today`, rounded up; a past one may not;
    - a whole number or percentage may move by 1;
    - any other may move by 1 in its last digit, and by at most a tenth of itself.
    """
    if re.fullmatch(DATE, shown):
        ahead = max((day(printed) - today).days, 0)
        return abs((day(shown) - day(printed)).days) <= math.ceil(ahead / 10)
    one, other = (Decimal(figure.replace(",", "")) for figure in (shown, printed))
    unit = Decimal(1).scaleb(min(one.as_tuple().exponent, other.as_tuple().exponent))
    return abs(one - other) <= (1 if unit == 1 else min(unit, other / 10))


def assert_same_output(shown, printed):
    """The same words, and figures that are `close`. The first date printed is taken as today."""
    shown, printed = (" ".join(text.split()) for text in (shown, printed))
    shapes = [re.sub(NUMBER, "#", re.sub(DATE, "DATE", text)) for text in (shown, printed)]
    assert shapes[0] == shapes[1]
    today = next(map(day, re.findall(DATE, printed)), None)
    pairs = zip(*(re.findall(f"{DATE}|{NUMBER}", text) for text in (shown, printed)), strict=True)
    stale = [pair for pair in pairs if not close(*pair, today)]
    assert not stale, f"shown, and now printed: {stale}"


@each_page
def test_the_examples_run_and_print_what_is_shown(page, command, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    request.addfinalizer(lambda: plt.close("all"))
    names, printed = {}, None
    for block in blocks(page):
        require(block)
        if block.language == "python":
            # Padded, so that a traceback points to the line of the page.
            exec(compile("\n" * block.line + block.text, page, "exec"), names)
        elif block.language == "sh":
            for program, *arguments in shell_lines(block.text):
                if program in NOT_RUN:
                    continue
                assert program == "fadeout", f"line {block.line}: {program} cannot be checked"
                with warnings.catch_warnings():  # a command prints these and carries on
                    warnings.simplefilter("default", fo.FadeoutWarning)
                    result = command(*arguments)
                assert result.status == 0, f"line {block.line}: {result.err}"
                printed = result.out
        elif block.language in ("csv", "toml") and block.words:
            Path(block.words[0]).write_text(block.text, encoding="utf-8")
        elif "output" in block.words:
            assert_same_output(block.text, printed)


PRINTED = """As of 20 June 2018, the chance is 61%, with 7.6% from missed chains.
The last case was on 2 June 2018. Declare it on 24 July 2018.
R is 0.35, or 0.7; expect 7 cases, or 86,333."""


@pytest.mark.parametrize(
    ("true", "near", "wrong"),
    [
        ("24 July 2018", "28 July 2018", "29 July 2018"),
        ("24 July 2018", "20 July\n2018", "24 July 1999"),
        ("2 June 2018", "2  June 2018", "3 June 2018"),
        ("61%", "62%", "63%"),
        ("7.6%", "7.5%", "7.4%"),
        ("0.35", "0.36", "0.37"),
        ("0.7;", "0.70;", "0.8;"),
        ("7 cases", "6 cases", "9 cases"),
        ("86,333", "86,334", "87,333"),
        ("missed chains", "missed\nchains", "known chains"),
    ],
)
def test_a_changed_figure_is_caught_and_a_near_one_is_not(true, near, wrong):
    assert_same_output(PRINTED.replace(true, near), PRINTED)
    with pytest.raises(AssertionError):
        assert_same_output(PRINTED.replace(true, wrong), PRINTED)


def test_the_r_examples_run(tmp_path):
    scripts = [[each for each in blocks(page) if each.language == "r"] for page in PAGES]
    assert any(scripts)
    assert all("stopifnot(" in each.text for script in scripts for each in script)
    probe = ["Rscript", "-e", "library(reticulate); library(jsonlite)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        missing("no Rscript with reticulate and jsonlite; install them")
    environment = os.environ | {
        "RETICULATE_PYTHON": sys.executable,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    for script in filter(None, scripts):
        (tmp_path / "page.R").write_text("".join(each.text for each in script), encoding="utf-8")
        done = subprocess.run(
            ["Rscript", "page.R"], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr


def test_the_site_works_from_a_folder_with_no_network(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        missing("no chromium on PATH; install it")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    names = {*fo.__all__, *(f"models.{name}" for name in fo.models.__all__)} - {"models"}
    assert {path.stem for path in tmp_path.glob("api/*/*.html")} == names
    assert 'id="fadeout.TimeDistribution.to_html"' in read(  # inherited
        tmp_path / "api/classes/TimeDistribution.html"
    )

    quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        tab, asked = browser.new_page(offline=True), []
        tab.on("request", lambda request: asked.append(request.url))
        tab.goto((tmp_path / "methods/renewal.html").as_uri())
        expect(tab.locator(".equation math").first).to_be_visible()
        tab.get_by_role("textbox", name="Search").press_sequentially("reticulate")
        expect(tab.locator(".md-search-result")).to_contain_text("from R", timeout=60_000)
    assert [url for url in asked if not url.startswith(("file:", "data:"))] == []


def test_the_readme_shows_the_demo():
    steps = re.search(r"^demo:.*?\n\n", read(ROOT / "Makefile"), re.MULTILINE | re.DOTALL)[0]
    recipe = re.findall(r"\$\(DEMO\)/(fadeout .*)", steps)
    demo = shell_lines("\n".join(recipe).replace("build/", ""))
    shown = list(blocks(ROOT / "README.md"))
    output = next(index for index, block in enumerate(shown) if "output" in block.words)
    assert shell_lines(shown[output - 1].text) == demo


@each_page
def test_links_resolve(page):
    for path, anchor in links(page):
        assert path.exists(), path
        assert not anchor or anchor in anchors(path), f"{path}#{anchor}"


@each_page
def test_named_options_exist(page):
    known = {"--help", "--version", "--data", "--small"}  # the last two are the papers' scripts'
    for command in COMMANDS.values():
        known |= {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    lines = (line for line in prose(page).splitlines() if "python " not in line)
    assert set(re.findall(r"(?<=[` /])--[a-z][a-z-]*", "\n".join(lines))) <= known


def test_the_readme_lists_every_page():
    linked = {path for path, _ in links(ROOT / "README.md")}
    assert {page.resolve() for page in PAGES[1:]} <= linked


def test_the_reference_has_every_public_name_and_command():
    listed = set(re.findall(r"^\| `([^`]+)` \|", read(ROOT / "docs/reference.md"), re.MULTILINE))
    assert {*fo.__all__, *(f"fadeout {name}" for name in COMMANDS)} - listed == set()
