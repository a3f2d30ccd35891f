"""`fadeout extinction`."""

from typing import Annotated

import typer

import fadeout as fo
from fadeout.cli.model_options import ModelFile, ModelOptions
from fadeout.cli.options import given, option
from fadeout.cli.output import Output
from fadeout.core.errors import InputError


def extinction(
    file: ModelFile = None,
    *,
    model: ModelOptions,
    method: Annotated[
        str,
        option(
            "NAME", "auto (default), exact, branching, asymptotic, implicit-euler or simulation."
        ),
    ] = "auto",
    compare: Annotated[
        bool, typer.Option("--compare", help="Put the methods that apply side by side.")
    ] = False,
    runs: Annotated[int | None, option("N", "For simulation: how many runs.")] = None,
    seed: Annotated[int | None, option("N", "For simulation: repeats an earlier result.")] = None,
    leap: Annotated[
        bool, typer.Option("--leap", help="For simulation: leap, for large numbers.")
    ] = False,
    until: Annotated[float | None, option("DAY", "For simulation: stop runs on this day.")] = None,
    max_events: Annotated[
        float | None, option("N", "For simulation: stop a run after so many events.")
    ] = None,
    workers: Annotated[int | None, option("N", "Threads (default: all cores).")] = None,
    output: Output,
) -> None:
    """Under a model: will it end, when, and after how many cases?

    Give one value as FIRST..LAST, FIRST..LAST/POINTS or a list, for a table against it.

    \b
    Examples:
      fadeout extinction --r 0.7 --infectious-period 7 --infected 37000
      fadeout extinction --r 0.1..0.9 --infectious-period 7 --infected 37000
      fadeout extinction model.toml --set beta=0.05 --compare
      fadeout extinction model.toml --regions 5 --coupling-strength 0.05
    """
    ranges = model.ranges()
    sampling = given(
        runs=runs, seed=seed, leap=leap or None, until=until, max_events=max_events, workers=workers
    )
    if not ranges:
        ask = fo.extinction if model.regions is None else fo.regional_extinction
        output.show(ask(model.build(file), method, compare=compare, **sampling))
        return
    if len(ranges) + compare > 1:
        raise InputError("A table runs over one range, without --compare. Keep one of them.")
    ((name, values),) = ranges.items()
    output.show(
        fo.extinction_sweep(
            lambda x: model.build(file, **{name: x}), name, values, method, **sampling
        )
    )
