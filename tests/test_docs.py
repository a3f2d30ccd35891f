"""The manual's examples run, its shown output is true, and its links and reference are whole.

A page runs top to bottom in an empty folder. The words after a fence say what a block is:

    python               run, sharing names with the page's other blocks
    sh                   its `fadeout` lines are run
    csv NAME, toml NAME  written to the file NAME
    text output          what the last command printed
    ... needs=MODULE     the page is skipped from here on where the module is missing

What needs a real cluster or the public data stands in a plain `text` block, which is not run.
"""

import importlib
import os
import re
import shlex
import warnings
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import pytest
import typer.main

import fadeout as fo
from fadeout.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NOT_RUN = ("make", "pip", "python", "find")  # these install, build, clean or measure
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


def assert_same_output(shown, printed):
    """The same words, and percentages within 5 points: sampling differs by processor."""
    figure = r"\d+ [A-Z][a-z]+ \d{4}|[\d.]*\d"
    assert re.sub(figure, "#", shown).split() == re.sub(figure, "#", printed).split()
    expected, found = (
        list(map(float, re.findall(r"([\d.]+)%", text))) for text in (shown, printed)
    )
    assert found == pytest.approx(expected, abs=5)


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


def test_the_readme_shows_the_demo():
    recipe = re.findall(r"\$\(DEMO\)/(fadeout .*)", read(ROOT / "Makefile"))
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
