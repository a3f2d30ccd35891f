"""A result as a web page that needs no other file, or as a cell of a notebook."""

import base64
import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from fadeout.core.errors import InputError
from fadeout.core.files import written_whole
from fadeout.core.messages import without_options
from fadeout.core.result import Result
from fadeout.core.safe_text import printable
from fadeout.data.counts.counts import Counts
from fadeout.models.compartments.model import Model
from fadeout.questions.counts.describe import CountsAsRead, describe_counts
from fadeout.report.briefing import Briefing, Table
from fadeout.report.html.table import digest


@cache
def templates(said: Callable[[str], str] = str) -> jinja2.Environment:
    """said: the filter through which each sentence of a list passes."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fadeout.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["said"] = said
    return environment


def asset(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text(encoding="utf-8")


def _policy(style: str, script: str) -> str:
    """Allows the page's own style, script and embedded pictures, and nothing else."""

    def only(text: str) -> str:
        fingerprint = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        return f"'sha256-{fingerprint}'" if text else "'none'"

    return (
        f"default-src 'none'; style-src {only(style)}; script-src {only(script)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )


def _readings(inputs: Any) -> Iterator[Briefing]:
    """How each record of counts among the inputs was read."""
    if isinstance(inputs, Counts):
        yield describe_counts(inputs).briefing()
    elif isinstance(inputs, Mapping):
        if len(inputs) > 1 and all(isinstance(each, Counts) for each in inputs.values()):
            yield describe_counts(inputs).briefing()
        else:
            for each in inputs.values():
                yield from _readings(each)


def page(
    result: Result,
    command: str | None = None,
    warnings: Sequence[str] = (),
    title: str | None = None,
) -> str:
    """`command` gave the result, and `warnings` were raised on the way."""
    from fadeout.report.html.outline import outline_of
    from fadeout.report.html.slider import slider_of

    outline = outline_of(result)
    briefing = outline.briefing
    with ThreadPoolExecutor(1) as aside:  # its runs go on while Matplotlib loads and draws
        coming = aside.submit(copy_context().run, slider_of, result)
        from fadeout.report.html.chart import chart_of

        chart, slider = chart_of(result, outline.answer), coming.result()
    # The briefing of `fadeout counts` is itself the account of the reading.
    readings = [] if isinstance(result, CountsAsRead) else list(_readings(result.inputs))
    told = {*warnings, *(note for reading in readings for note in reading.notes)}
    to_send_up = hasattr(result, "doubts")  # a forecast, or an answer on lifting
    style = asset("page.css") + asset("print.css")
    script = asset("slider.js") if slider else ""
    text = (
        templates(without_options if to_send_up else str)
        .get_template("page.html")
        .render(
            result=result,
            title=title or briefing.title,
            outline=outline,
            to_send_up=to_send_up,
            briefing=briefing,
            warnings=list(dict.fromkeys(warnings)),
            chart=chart,
            slider=slider,
            table=briefing.table or digest(result.to_pandas()),
            readings=readings,
            notes=[note for note in briefing.notes if note not in told],
            command=command,
            style=style,
            script=script,
            policy=_policy(style, script),
        )
    )
    return printable(text)


def check_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is a web page, so it cannot be {path}. End its name in .html.")


def save(text: str, path: Path) -> None:
    check_name(path)
    with written_whole(path) as draft:
        draft.write_bytes(text.encode())


def _model_briefing(model: Model) -> Briefing:
    def listed(values: Mapping[str, Any]) -> str:
        return ", ".join(f"{name} = {value}" for name, value in values.items()) or "none"

    findings = [
        f"Parameters: {listed(model.parameters)}.",
        f"On {model.start or 'day 0'}: {listed(model.initial)}.",
        f"Infected: {', '.join(model.infected) or 'none'}.",
    ]
    rows = [(event.equation, event.formula) for event in model.transitions]
    return Briefing("Model", f"Model: {model.name}", findings, Table(("Event", "Rate"), rows))


def cell(subject: Result | Counts | Model) -> str:
    """Words alone, in the notebook's own style: `plot` draws, and takes longer."""
    if isinstance(subject, Model):
        briefing = _model_briefing(subject)
    else:
        briefing = (describe_counts(subject) if isinstance(subject, Counts) else subject).briefing()
    return printable(templates().get_template("cell.html").render(briefing=briefing))
