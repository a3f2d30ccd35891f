"""Options that several commands share, and the reading of their values."""

import math
import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadeout.core.errors import InputError
from fadeout.core.messages import Note

if TYPE_CHECKING:
    from fadeout.core.delay import Delay, Moments
    from fadeout.core.schedule import Schedule


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


SerialInterval = Annotated[
    str | None,
    option(
        "MEAN,SD",
        "Days between a case and those it infects: a gamma, or weibull:MEAN,SD or "
        "lognormal:MEAN,SD. To forecast from a line list with infectors, also: estimate.",
    ),
]
Rounding = Annotated[
    str | None, option("RULE", "Delays to whole days: nearest (default), up, triangular.")
]
Dispersion = Annotated[
    float | None, option("K", "Superspreading: the smaller, the more; inf for none.")
]


def given(**options: Any) -> dict[str, Any]:
    """The options that were set, so that defaults live in the library alone."""
    return {name: value for name, value in options.items() if value is not None}


def check_early(**counts: int | None) -> None:
    """The library checks these only once files are read and models built, which takes time."""
    from fadeout.core import checks, limits

    most = {
        "runs": limits.MAX_RUNS,
        "workers": limits.MAX_WORKERS,
        "days": limits.TEN_YEARS,
        "moments": limits.MAX_MOMENTS,
    }
    for name, count in counts.items():
        if count is not None and count > most[name]:
            checks.count(name, count, most=most[name])


def numbers(name: str, text: str, example: str, count: int | None = None) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if not values or count not in (None, len(values)):
        raise InputError(Note("command.bad_value", flag=name, text=text, example=example))
    return values


def share(name: str, text: str) -> float:
    """A probability, written as 0.95 or 95%."""
    value = numbers(name, text.strip().removesuffix("%"), Note("command.example_share"), 1)[0]
    return round(value / 100, 12) if text.strip().endswith("%") or 50 <= value < 100 else value


def moments(name: str, text: str) -> "Moments":
    from fadeout.core.delay import Moments

    family, _, both = text.rpartition(":")
    mean, sd = numbers(name, both, Note("command.example_delay"), 2)
    return Moments(family.lower() or "gamma", mean, sd)


def delay(name: str, text: str, rounding: str | None, same_day: bool = False) -> "Delay":
    argument = name.removeprefix("--").replace("-", "_")
    return moments(name, text).delay(argument, rounding, same_day)


def schedule(name: str, text: str) -> "float | Schedule":
    """A number, or steps such as 0:0.5,10:2 or 2020-03-17:0.7,2020-05-11:1.2."""
    from fadeout.core.schedule import Schedule

    example = Note("command.example_steps")
    if text.strip().endswith("%"):
        return share(name, text)
    if ":" not in text:
        return numbers(name, text, example, 1)[0]
    steps: dict[Any, float] = {}
    for step in text.split(","):
        time, _, value = step.strip().partition(":")
        key = time if time.count("-") == 2 else numbers(name, time, example)[0]
        if key in steps:
            raise InputError(Note("command.time_twice", flag=name, time=time))
        steps[key] = numbers(name, value, example)[0]
    return Schedule(steps)


def with_errors(name: str, text: str) -> tuple[str, dict[str, tuple[float, float]]]:
    """The text without its errors, as in 0.7+-0.1 or 0:2,30:0.7+-0.1; and each (mean, sd).

    They are named by their step, as "@30", or "" for a single value.
    """
    steps = [re.split(r"\+/?-|±", step) for step in text.split(",")]
    errors = {}
    for value, *error in (step for step in steps if len(step) > 1):
        time, _, mean = value.strip().rpartition(":")
        if len(error) > 1 or ".." in text or (len(steps) > 1 and not time):
            raise InputError(Note("command.bad_error", flag=name, text=text))
        if mean.strip().endswith("%") != (percent := error[0].strip().endswith("%")):
            raise InputError(Note("command.mixed_percentages", flag=name, text=text))
        centre, sd = (
            numbers(name, x.strip().removesuffix("%"), "0.7+-0.1", 1)[0] / (100 if percent else 1)
            for x in (mean, error[0])
        )
        if not 0 <= sd < math.inf:
            raise InputError(Note("command.bad_deviation", flag=name, text=text))
        if sd:
            errors[f"@{time}" if time else ""] = centre, sd
    return ",".join(step[0] for step in steps), errors


def number_range(name: str, text: str) -> list[float]:
    """The values of FIRST..LAST, FIRST..LAST/POINTS or a list; none for a number or steps."""
    if ":" in text or not ("," in text or ".." in text):
        return []
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text.strip()):
        raise InputError(Note("command.number_or_list", flag=name, text=text))
    if "%" in text:
        return [round(each / 100, 12) for each in number_range(name, text.replace("%", ""))]
    if ".." not in text:
        return numbers(name, text, "0.4,0.7,0.9")
    span, _, points = text.partition("/")
    first, last, count = numbers(name, f"{span.replace('..', ',')},{points or 9}", "0.1..0.9/9", 3)
    if not (count.is_integer() and 2 <= count <= 1000):
        raise InputError(Note("command.too_many_points", flag=name, text=text, points=count))
    steps = int(count) - 1
    return [float(f"{first + (last - first) * step / steps:.12g}") for step in range(steps + 1)]


def pairs(name: str, texts: list[str] | None, once: bool = True) -> list[tuple[str, str]]:
    """once: whether a name may have only one value."""
    for text in texts or []:
        if "=" not in text:
            raise InputError(Note("command.not_a_pair", flag=name, text=text))
    found = [(text.partition("=")[0].strip(), text.partition("=")[2]) for text in texts or []]
    for key, value in found:
        if once and dict(found)[key] != value:
            raise InputError(Note("command.name_twice", flag=name, name=key))
    return found
