"""Options that several commands share, and the reading of their values."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadeout.core.errors import InputError, quoted

if TYPE_CHECKING:
    from fadeout.core.delay import Delay
    from fadeout.core.schedule import Schedule


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
Plot = Annotated[Path | None, option("FILE", "Draw the result to a .png, .svg or .pdf file.")]
SerialInterval = Annotated[
    str | None,
    option(
        "MEAN,SD",
        "Days between a case and those it infects: a gamma, or weibull:MEAN,SD or "
        "lognormal:MEAN,SD.",
    ),
]
Rounding = Annotated[
    str, option("RULE", "Delays to whole days: nearest (default), up, triangular.")
]
Dispersion = Annotated[
    float | None, option("K", "Superspreading: the smaller, the more; inf for none.")
]
Column = Annotated[str | None, option("NAME", "The column of counts.")]
DateColumn = Annotated[str | None, option("NAME", "The column of dates.", "--date")]
AsOf = Annotated[
    str | None,
    option("DATE", "Use the data up to this day. Past their end, assume that no case came."),
]


def given(**options: Any) -> dict[str, Any]:
    """The options that were set, so that defaults live in the library alone."""
    return {name: value for name, value in options.items() if value is not None}


def numbers(name: str, text: str, example: str, count: int | None = None) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if not values or count not in (None, len(values)):
        raise InputError(f"{name} cannot be {quoted(text)}. Write it like {name} {example}.")
    return values


def shares(name: str, text: str) -> list[float]:
    """Probabilities, each written as 0.95 or 95%."""
    parts = [part.strip() for part in text.split(",")]
    values = numbers(name, ",".join(part.removesuffix("%") for part in parts), "0.95")
    return [
        round(value / 100, 12) if part.endswith("%") or 50 <= value < 100 else value
        for part, value in zip(parts, values, strict=True)
    ]


def delay(name: str, text: str, rounding: str, same_day: bool = False) -> "Delay":
    from fadeout.core.delay import Delay

    family, _, moments = text.rpartition(":")
    mean, sd = numbers(name, moments, "12.6,2.8 (mean and standard deviation in days)", 2)
    try:
        return Delay.from_family(family.lower() or "gamma", mean, sd, rounding, same_day=same_day)
    except InputError as error:
        raise InputError(f"{name} {text}: {error}") from None


def schedule(name: str, text: str) -> "float | Schedule":
    """A number, or steps such as 0:0.5,10:2 or 2020-03-17:0.7,2020-05-11:1.2."""
    from fadeout.core.schedule import Schedule

    example = "0.8, or as steps from days or dates on: 0:0.5,10:2"
    if ":" not in text:
        return numbers(name, text, example, 1)[0]
    steps: dict[Any, float] = {}
    for step in text.split(","):
        time, _, value = step.strip().partition(":")
        key = time if time.count("-") == 2 else numbers(name, time, example)[0]
        if key in steps:
            raise InputError(f"{name} gives {time} twice. Keep one value for it.")
        steps[key] = numbers(name, value, example)[0]
    return Schedule(steps)
