"""`fadeout tracing`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fadeout.cli import options
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import given, option
from fadeout.cli.output import Output
from fadeout.cli.spelling import flag_of
from fadeout.core.errors import InputError


def _time(flag: str, text: str) -> Any:
    return options.moments(flag, text) if "," in text else options.numbers(flag, text, "4,2", 1)[0]


def _numbers(texts: dict[str, str]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The single values, the ranges, and the errors."""
    values, ranges, errors = dict[str, Any](), dict[str, Any](), dict[str, Any]()
    for name, typed in texts.items():
        flag = flag_of(name)
        text, doubts = options.with_errors(flag, typed)
        if found := options.number_range(flag, text):
            ranges[name] = found
        elif name in ("traced", "asymptomatic"):
            values[name] = options.share(flag, text)
        else:
            values[name] = options.numbers(flag, text, "2.5", 1)[0]
        errors |= {name + step: error for step, error in doubts.items()}
    return values, ranges, errors


@headings(
    {
        COMMON: "r traced isolation_delay incubation presymptomatic preset",
        "The outbreak": "dispersion infected asymptomatic transmission_scale draws",
        "Control": "quarantine by",
    }
)
def tracing(
    r: Annotated[str | None, option("R", "R with no isolation.", "--r")] = None,
    traced: Annotated[
        str | None, option("SHARE", "The share of contacts traced. Default: 0.")
    ] = None,
    isolation_delay: Annotated[
        str | None, option("MEAN,SD", "Days from onset to isolation; one number is a fixed delay.")
    ] = None,
    incubation: Annotated[
        str | None, option("MEAN,SD", "Days from infection to onset; weibull:MEAN,SD also serves.")
    ] = None,
    presymptomatic: Annotated[
        str | None, option("SHARE", "The share of transmission that is before the onset.")
    ] = None,
    transmission_scale: Annotated[
        float | None, option("DAYS", "How far from the onset transmission lies. Default: 2.")
    ] = None,
    dispersion: Annotated[str | None, option("K", "Superspreading; by default none.")] = None,
    infected: Annotated[str | None, option("N", "Cases infected on day 0. Default: 1.")] = None,
    asymptomatic: Annotated[
        str | None, option("SHARE", "The share of cases that never show symptoms.")
    ] = None,
    quarantine: Annotated[
        bool, typer.Option("--quarantine", help="Isolate traced contacts before their symptoms.")
    ] = False,
    by: Annotated[
        float | None, option("DAY", "For the chance of an end by then. Default: 84.")
    ] = None,
    preset: Annotated[str | None, option("NAME", "hellewell2020: for what is not given.")] = None,
    draws: Annotated[
        Path | None, option("FILE", "Parameters in doubt, a row for each draw.")
    ] = None,
    *,
    output: Output,
) -> None:
    """Will isolation and contact tracing end it?

    Give a number as 2.5+-0.3 to put it in doubt, or as FIRST..LAST for a table against it.

    \b
    Examples:
      fadeout tracing --preset hellewell2020 --traced 80% --plot tracing.png
      fadeout tracing --r 2 --dispersion 0.5 --infected 10 --traced 70% --quarantine \\
        --incubation 5.8,2.6 --isolation-delay 3.8,2.4 --presymptomatic 15%
    """
    from fadeout.questions.tracing.described import skew_normal, tracing_of

    values, ranges, errors = _numbers(
        given(
            r=r, traced=traced, dispersion=dispersion, infected=infected, asymptomatic=asymptomatic
        )
    )
    times = given(incubation=incubation, isolation_delay=isolation_delay)
    values |= {name: _time(flag_of(name), text) for name, text in times.items()}
    if presymptomatic is not None:
        share = options.share("--presymptomatic", presymptomatic)
        values["transmission"] = skew_normal(share, **given(scale=transmission_scale))
    elif transmission_scale is not None:
        raise InputError("--transmission-scale goes with --presymptomatic. Give both.")
    values["quarantine"] = quarantine
    output.show(tracing_of(values, ranges, errors, draws, preset, **given(by=by)))
