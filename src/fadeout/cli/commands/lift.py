"""`fadeout lift`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.cluster import Scheduler, cluster
from fadeout.cli.count_options import CountOptions
from fadeout.cli.forecast_options import DeclaringOptions, Details, SurveillanceOptions
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.model_options import ModelOptions
from fadeout.cli.options import given, option
from fadeout.cli.output import Output
from fadeout.core.errors import InputError
from fadeout.core.messages import Note


def _source(
    file: str | None,
    model: ModelOptions,
    seen: SurveillanceOptions,
    declaring: DeclaringOptions,
    reading: CountOptions,
) -> Any:
    if file is None or file.lower().endswith(".toml"):
        if (reading, seen, declaring) != (
            CountOptions(),
            SurveillanceOptions(),
            DeclaringOptions(),
        ):
            raise InputError(Note("command.no_counts"))
        return model.description(None if file is None else Path(file)).build()
    shared = {
        name: getattr(model, name)
        for name in ("serial_interval", "rounding", "r", "dispersion", "fatality")
    }
    if model != ModelOptions(**shared):
        raise InputError(Note("command.counts_and_model"))
    arguments = seen.arguments(**shared) | reading.read_elsewhere(seen.elsewhere, file)
    waits, columns = declaring.split()
    return fo.forecast(reading.read_cases(file, last_exposure=columns), **arguments, **waits)


@headings(
    {
        COMMON: (
            "r_after r_control lift_day risk disease serial_interval contained r "
            "infectious_period infected"
        ),
        "Control and what follows": "control_start after days imports horizon",
        "Further questions": "threshold end_by confidence details",
        "Simulation": "method major_outbreak runs seed scheduler",
    }
)
def lift(
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="Counts, or a .toml model; or use the options."),
    ] = None,
    r_after: Annotated[float | None, option("R", "R once control is lifted.")] = None,
    r_control: Annotated[
        str | None, option("R", "R under control, if not the present one. A list compares them.")
    ] = None,
    control_start: Annotated[
        str | None, option("DAYS", "Compare control that starts on each of these days or dates.")
    ] = None,
    after: Annotated[
        list[str] | None, option("NAME=VALUE", "A model's parameter after lifting; repeatable.")
    ] = None,
    risk: Annotated[
        str, option("SHARE", "The risk of a second wave accepted. Default: 5%.")
    ] = "5%",
    days: Annotated[
        int | None, option("N", "The last day of lifting to try. Default: 365.")
    ] = None,
    lift_day: Annotated[str | None, option("DAY", "A day or date of lifting to describe.")] = None,
    imports: Annotated[
        float | None, option("RATE", "Infections imported a day after lifting.")
    ] = None,
    horizon: Annotated[
        float | None, option("DAYS", "How long imports count. Default: 365.")
    ] = None,
    major_outbreak: Annotated[
        int | None, option("N", "For a model: simulate, with this many infections as a wave.")
    ] = None,
    threshold: Annotated[float | None, option("N", "Also: when daily cases fall to this.")] = None,
    end_by: Annotated[
        str | None, option("DAY", "Also: the R needed to end by this day or date.")
    ] = None,
    confidence: Annotated[str | None, option("LEVEL", "For --end-by. Default: 95%.")] = None,
    method: Annotated[
        str | None, option("NAME", "auto (default), branching or simulation.")
    ] = None,
    runs: Annotated[int | None, option("N", "For simulation: how many runs.")] = None,
    seed: Annotated[int | None, option("N", "For simulation. Default: 0.")] = None,
    scheduler: Scheduler = None,
    *,
    model: ModelOptions,
    seen: SurveillanceOptions,
    declaring: DeclaringOptions,
    reading: CountOptions,
    details: Details = False,
    output: Output,
) -> None:
    """If control is lifted, will it come back? When is it safe?

    \b
    Examples:
      fadeout lift onsets.csv --serial-interval 15.3,9.3 --contained --r-after 1.8
      fadeout lift --r 0.7 --infectious-period 7 --infected 500 --r-after 2.5
      fadeout lift --r 2.5 --infectious-period 7 --infected 500 --r-after 2.5 \\
        --r-control 0.5,0.7,0.9 --control-start 0,14
    """
    from fadeout.questions.lift.described import lift_of

    options.check_early(days=days, runs=runs)
    source = _source(file, model, seen, declaring, reading)
    shared = given(
        r_after=r_after, imports=imports, horizon=horizon, threshold=threshold, runs=runs, seed=seed
    )
    shared["risk"] = options.share("--risk", risk)
    single = given(
        after={
            k: options.numbers("--after", v, "beta=0.3", 1)[0]
            for k, v in options.pairs("--after", after)
        }
        or None,
        days=days,
        lift_day=lift_day,
        major_outbreak=major_outbreak,
        end_by=end_by,
        confidence=confidence and options.share("--confidence", confidence),
        method=method,
    )
    levels: list[Any] = []
    if r_control is not None:
        levels = options.number_range("--r-control", r_control) or [
            options.schedule("--r-control", r_control)
        ]
    starts = None if control_start is None else control_start.split(",")
    if scheduler is not None and not isinstance(source, fo.Uncertain):
        raise InputError(Note("command.scheduler_without_draws"))
    with cluster(scheduler) as client:
        source = source if client is None else replace(source, executor=client)
        output.show(lift_of(source, levels, starts, **shared, **single), details=details)
