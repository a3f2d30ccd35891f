"""`fadeout backtest`."""

from typing import Annotated

import typer

import fadeout as fo
from fadeout.cli.cluster import Scheduler, Workers, cluster
from fadeout.cli.count_options import CountOptions
from fadeout.cli.forecast_options import ForecastOptions, MaxIncubation, SurveillanceOptions, Wait
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import check_early, given, option, share
from fadeout.cli.output import Output


@headings(
    {
        COMMON: "disease serial_interval as_of contained by moments confidence",
        "Declaring the end": "wait max_incubation",
        "Where it runs": "workers scheduler",
    }
)
def backtest(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Finished outbreaks, or a panel.")
    ],
    *,
    settings: ForecastOptions,
    seen: SurveillanceOptions,
    confidence: Annotated[
        str, option("LEVEL", "Confidence that counts as a call. Default: 95%.")
    ] = "95%",
    wait: Wait = None,
    max_incubation: MaxIncubation = None,
    by: Annotated[
        str | None, option("COLUMN", "Score a panel, whose places this column names.")
    ] = None,
    moments: Annotated[
        int | None, option("N", "With --by: the most forecasts to make. Default: 500.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    reading: CountOptions,
    output: Output,
) -> None:
    """How would the forecast have done, on finished outbreaks or on a panel?

    \b
    Examples:
      fadeout backtest onsets.csv --disease ebola --as-of 2018-08-31 --plot replay.png
      fadeout backtest districts.csv --disease measles --by district --plot reliability.png
    """
    check_early(moments=moments, workers=workers)
    outbreaks = {}
    for file in files:
        if by is None:
            outbreaks[file] = reading.read(file)
        else:
            prefix = f"{file}: " if len(files) > 1 else ""
            outbreaks |= {prefix + name: each for name, each in reading.read_by(file, by).items()}
    options = settings.arguments(seen) | reading.read_elsewhere(seen.elsewhere, *files)
    options |= given(confidence=share("--confidence", confidence), moments=moments)
    options |= given(wait=wait, max_incubation=max_incubation)
    with cluster(scheduler) as client:
        options |= given(workers=workers, executor=client)
        result = fo.backtest(outbreaks, panel=by is not None, **options)
    output.show(result)
