"""`fadeout simulate`."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.cluster import Scheduler, Workers, cluster
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.model_options import ModelFile, ModelOptions
from fadeout.cli.options import option
from fadeout.cli.output import Output


@headings(
    {"When runs stop": "until max_events stop_above stop_below stop_cases stop_deaths window"}
)
@dataclass(frozen=True)
class Stops:
    until: Annotated[float | None, option("DAY", "Stop runs on this day.")] = None
    max_events: Annotated[float | None, option("N", "Stop a run after so many events.")] = None
    stop_above: Annotated[float | None, option("N", "Stop at so many infected, or more.")] = None
    stop_below: Annotated[float | None, option("N", "Stop at so many infected, or fewer.")] = None
    stop_cases: Annotated[float | None, option("N", "Stop after so many new cases.")] = None
    stop_deaths: Annotated[float | None, option("N", "For renewal: stop at N deaths a day.")] = None
    window: Annotated[
        int | None, option("DAYS", "For renewal: thresholds are on the mean of these days (7).")
    ] = None


@headings(
    {
        COMMON: "r infectious_period infected population runs days seed save",
        "Simulation": "step method tolerance by_region workers scheduler",
    }
)
def simulate(
    file: ModelFile = None,
    *,
    model: ModelOptions,
    runs: Annotated[int, option("N", "How many runs (default 1000).")] = 1000,
    seed: Annotated[int | None, option("N", "Repeats an earlier result.")] = None,
    days: Annotated[float | None, option("N", "Record paths from day 0 to this day.")] = None,
    step: Annotated[float, option("DAYS", "Between the records of a path (default 1).")] = 1.0,
    method: Annotated[str, option("NAME", "exact (default), or leap for large numbers.")] = "exact",
    tolerance: Annotated[float | None, option("SHARE", "For leap: smaller is closer.")] = None,
    stops: Stops,
    by_region: Annotated[
        bool, typer.Option("--by-region", help="With --regions: write each one to --output too.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    save: Annotated[
        Path | None, option("FILE", "Write every run: .csv or .nc (NetCDF).", "--output", "-o")
    ] = None,
    output: Output,
) -> None:
    """Sample paths, with their extinction times, total cases and peaks.

    Give values as FIRST..LAST, FIRST..LAST/POINTS or a list, for a sweep over them.

    \b
    Examples:
      fadeout simulate --r 0.7 --infectious-period 7 --infected 200 --days 200 --plot runs.png
      fadeout simulate model.toml --set beta=0.05,0.1 --runs 10000 --seed 1 --output runs.csv
    """
    from fadeout.questions.simulate.saving import check_destination, recorded_times, save_runs

    if save:
        check_destination(save)
    options.check_early(runs=runs, workers=workers)
    times = recorded_times(days, step)
    description = model.description(file)
    built = None if description.ranges else description.build()
    asked = options.given(method=method, tolerance=tolerance, workers=workers, **asdict(stops))
    with cluster(scheduler) as client:
        result = fo.simulate(
            built or description.build,
            runs,
            seed,
            times,
            executor=client,
            sweep=description.ranges,
            by_region=by_region,
            **asked,
        )
    output.show(fo.summarise(result, built), partial(save_runs, result, save) if save else None)
