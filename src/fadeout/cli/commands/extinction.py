"""`fadeout extinction`."""

from dataclasses import replace
from typing import Annotated

import typer

from fadeout.cli.cluster import Scheduler, Workers, cluster
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.model_options import ModelFile, ModelOptions
from fadeout.cli.options import check_early, given, option
from fadeout.cli.output import Output


@headings(
    {
        COMMON: "r infectious_period infected population method compare",
        "Simulation": "runs seed leap until max_events workers scheduler",
    }
)
def extinction(
    file: ModelFile = None,
    *,
    model: ModelOptions,
    method: Annotated[
        str,
        option(
            "NAME",
            "auto (default), exact, branching, asymptotic, implicit-euler, simulation or leap.",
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
    workers: Workers = None,
    scheduler: Scheduler = None,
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
    from fadeout.questions.extinction.described import extinction_of

    check_early(runs=runs, workers=workers)
    asked = given(
        method=method,
        runs=runs,
        seed=seed,
        leap=leap or None,
        until=until,
        max_events=max_events,
        workers=workers,
    )
    description = model.description(file)
    with cluster(scheduler) as client:
        asked |= given(executor=client)
        output.show(extinction_of(replace(description, executor=client), compare=compare, **asked))
