"""Each part of the page, in the order in which it is ready."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import PurePath
from typing import Any

import jinja2

from fadeout.cli.output import json_blocks
from fadeout.core.errors import FadeoutError, InputError
from fadeout.core.messages import Note
from fadeout.core.progress import working
from fadeout.core.result import Result
from fadeout.core.safe_text import printable
from fadeout.core.text import folded
from fadeout.questions.counts.describe import CountsAsRead
from fadeout.questions.forecast.groups import GroupForecast, named_doubts
from fadeout.questions.forecast.result import Forecast
from fadeout.report.html import page
from fadeout.report.html.curves import curve_of
from fadeout.report.html.outline import outline_of
from fadeout.web import controls, mentions
from fadeout.web.answers import buttons
from fadeout.web.contents import contents_of
from fadeout.web.inquiry import Inquiry, typed
from fadeout.web.jobs import Piece

_MOST_CURVES = 12
_NEIGHBOURS_IN_DOUBT = (
    "The counts of another place may hide a recent case, so the risk from outside may be higher."
)


@dataclass(frozen=True)
class Wish:
    """narrow: whether the screen is. place: one of a forecast's, by number. file: to download."""

    narrow: bool = False
    place: int | None = None
    file: str = ""


@cache
def _templates() -> jinja2.Environment:
    shared = page.templates(mentions.linked)
    loaders = [jinja2.PackageLoader("fadeout.web"), jinja2.PackageLoader("fadeout.report.html")]
    return shared.overlay(loader=jinja2.ChoiceLoader(loaders))


def _filled(template: str, **values: Any) -> str:
    return printable(_templates().get_template(template).render(**values))


def index(**values: Any) -> str:
    return _filled("index.html", controls=controls.CONTROLS, **values)


def _message(slot: str, text: str, problem: bool = False) -> Piece:
    html = _filled("message.html", text=text, problem=problem)
    return {"slot": slot, "html": html}


def _reading(inquiry: Inquiry) -> tuple[Piece, CountsAsRead | None]:
    """How the file was read, or else the reader's question, with the controls that it calls for."""
    read, question, doubts, open_question = None, None, [], None
    try:
        read = inquiry.reading()
    except FadeoutError as error:
        open_question = getattr(error, "question", None)
        question = open_question.note if open_question else error.note
    questions = read.questions if read else [open_question] if open_question else []
    groups = read.groups if read else {}
    if read:
        each = {name: [doubt.text for doubt in counts.doubts] for name, counts in groups.items()}
        doubts = list(dict.fromkeys(named_doubts(each) if read.grouped else each[""]))
        doubts = [doubt for doubt in doubts if not any(x.text in doubt for x in questions)]
    row = inquiry.chosen("header_row") or ""
    how = inquiry.chosen("sheet"), inquiry.chosen("encoding"), int(row) if row.isdecimal() else None
    contents = contents_of(inquiry.upload.name, *how)
    offered = [
        control
        for control in controls.READING
        if control.kind != "day"  # typed fields stay in the form, where no reply disturbs them
        and (
            inquiry.chosen(control.name)
            or (len(contents.sheets) > 1 if control.kind == "sheet" else contents.columns)
        )
    ]
    named = mentions.controls_in([question] if question else doubts)
    asked = [control for control in named if control in offered]
    shown = [
        control
        for control in offered
        if control not in asked
        and (inquiry.chosen(control.name) or (read and control.name == "by"))
    ]
    largest = sorted(groups.items(), key=lambda group: -group[1].total)[:_MOST_CURVES]
    days = [day for _, counts in largest for day in (counts.first_day, counts.last_day)]
    html = _filled(
        "reading.html",
        name=inquiry.upload.name,
        question=question,
        answerable=bool(named or questions),
        questions=[(each, buttons(each, inquiry.choices)) for each in questions],
        briefing=read.briefing() if read else None,
        curves=[(name, x.total, curve_of(x, (min(days), max(days)))) for name, x in largest],
        groups=len(groups) if read and read.grouped else 0,
        doubts=doubts,
        contents=contents,
        choices=inquiry.choices,
        asked=asked,
        shown=shown,
        folded=[control for control in offered if control not in asked + shown],
    )
    numbered = any(isinstance(day, int) for day in days)
    return {"slot": "reading", "html": html} | ({"numbered": numbered} if read else {}), read


def _chart(slot: str, result: Result, answer: str, wish: Wish) -> Piece:
    from fadeout.report.html.chart import chart_of

    with working("Drawing"):
        chart = chart_of(result, answer, "narrow" if wish.narrow else "wide", slot)
    return {"slot": slot, "html": _filled("chart.html", chart=chart)}


def _answer(slot: str, result: Result, wish: Wish, **values: Any) -> Iterator[Piece]:
    """The words, and then the chart, which takes longer."""
    outline = outline_of(result)
    told = {*values["warnings"], *values.pop("told", ())}
    notes = [note for note in outline.briefing.notes if note not in told]
    html = _filled("answer.html", slot=slot, outline=outline, notes=notes, wish=wish, **values)
    yield {"slot": slot, "html": html, "say": " ".join([*outline.doubts[:1], outline.answer])}
    if not outline.places:
        yield _chart(f"{slot}-chart", result, outline.answer, wish)


def _lifting(inquiry: Inquiry) -> tuple[Result, list[str]]:
    if inquiry.chosen("by"):
        raise InputError(Note("command.lift_by_groups"))
    return inquiry.result(inquiry.lift_words())


def everything(inquiry: Inquiry, wish: Wish) -> Iterator[Piece]:
    with inquiry.in_hand():
        piece, read = _reading(inquiry)
        yield piece
        if read is None:
            yield _message("answer", "There is no answer until the file can be read: see step 1.")
            return
        if not (inquiry.chosen("disease") or inquiry.chosen("serial_interval")):
            yield _message("answer", Note("command.choose_disease"))
            return
        slot = "answer"
        try:
            words = inquiry.forecast_words()
            result, warnings = inquiry.result(words)
            more = {"warnings": warnings, "told": read.notes, "title": inquiry.chosen("title")}
            yield from _answer(slot, result, wish, command=typed(words), **more)
            if inquiry.chosen("r_after"):
                slot, told = "lift", result.notes
                result, warnings = _lifting(inquiry)
                more = {"warnings": warnings, "told": told}
                yield from _answer(slot, result, wish, command=typed(inquiry.lift_words()), **more)
        except FadeoutError as error:
            yield _message(slot, error.note, problem=True)


def _forecast(inquiry: Inquiry, wish: Wish) -> tuple[Result, list[str]]:
    """The whole, or the place that is wished for."""
    result, warnings = inquiry.result(inquiry.forecast_words())
    if wish.place is None:
        return result, warnings
    places = list(result.forecasts.values()) if isinstance(result, GroupForecast) else []
    if wish.place not in range(len(places)):
        raise InputError(Note("command.no_such_place"))
    place = places[wish.place]
    # Apart from the table, the place would show nothing of its neighbours' doubts.
    unsure = getattr(result, "doubts", ()) and not place.doubts and not place.spec.contained
    return place, [_NEIGHBOURS_IN_DOUBT] if unsure else []


def one_place(inquiry: Inquiry, wish: Wish) -> Iterator[Piece]:
    with inquiry.in_hand():
        try:
            result, warnings = _forecast(inquiry, wish)
            yield from _answer("place", result, wish, command=None, warnings=warnings)
        except FadeoutError as error:
            yield _message("place", error.note, problem=True)


def _file(inquiry: Inquiry, wish: Wish) -> tuple[str, str]:
    """The end of its name, and its text."""
    if wish.file == "counts":
        inquiry.reading().to_csv(text := io.StringIO())
        return "tidy.csv", text.getvalue()
    if wish.file == "lift":
        words, (result, warnings) = inquiry.lift_words(), _lifting(inquiry)
    else:
        words, (result, warnings) = inquiry.forecast_words(), _forecast(inquiry, wish)
    title = inquiry.chosen("title") if wish.place is None else None
    if wish.file == "json":
        return "forecast.json", "".join(json_blocks(result)) + "\n"
    with working("Making the briefing"):
        name = "lifting.html" if wish.file == "lift" else "briefing.html"
        if wish.place is not None and isinstance(result, Forecast):
            name = f"{'-'.join(folded(result.counts.place).split())[:60]}-{name}"
        return name, page.page(result, typed(words), warnings, title)


def download(inquiry: Inquiry, wish: Wish) -> Iterator[Piece]:
    with inquiry.in_hand():
        try:
            ending, text = _file(inquiry, wish)
            yield {"file": f"{PurePath(inquiry.upload.name).stem}-{ending}", "text": text}
        except FadeoutError as error:
            yield {"failed": str(error)}
