"""`fadeout origin`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadeout.cli import options
from fadeout.cli.cluster import Scheduler, Workers, cluster
from fadeout.cli.count_options import CountOptions
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.model_options import ModelOptions
from fadeout.cli.options import given, option
from fadeout.cli.output import Output
from fadeout.core.errors import InputError, quoted

if TYPE_CHECKING:
    from fadeout.questions.origin.variants import Variants


@headings(
    {"Comparing models": "interval_mean interval_sd", "A renewal process": "introductions imports"}
)
@dataclass(frozen=True)
class VariantOptions:
    introductions: Annotated[
        str | None, option("COUNTS", "Cases brought in on the first days, like 1,0,2. Default: 1.")
    ] = None
    imports: Annotated[
        str | None, option("RATE", "Further random imports a day, or steps like 0:0.5,30:0.")
    ] = None
    interval_mean: Annotated[
        str | None, option("DAYS", "Compare these means of the interval, like 4,5,6.")
    ] = None
    interval_sd: Annotated[
        str | None, option("DAYS", "Compare these standard deviations of the interval.")
    ] = None

    def variants(self) -> "Variants":
        from fadeout.questions.origin.variants import Variants

        def tried(name: str, text: str | None) -> list[float] | None:
            return (
                None
                if text is None
                else options.number_range(name, text) or options.numbers(name, text, "2,3,4")
            )

        first = self.introductions
        return Variants(
            None if first is None else options.numbers("--introductions", first, "1,0,2"),
            None if self.imports is None else options.schedule("--imports", self.imports),
            tried("--interval-mean", self.interval_mean),
            tried("--interval-sd", self.interval_sd),
        )


def _ages(text: str) -> list[tuple[float, float]]:
    groups = [group.split(":") for group in text.split(",")]
    if any(len(group) != 2 for group in groups):
        raise InputError(
            f"--ages cannot be {quoted(text)}. Write it like --ages 0.8:0.001,0.2:0.04."
        )
    return [(options.share("--ages", a), options.share("--ages", b)) for a, b in groups]


@headings(
    {
        COMMON: "threshold of reached preset r serial_interval",
        "What is counted": "window deaths ages reporting delay",
        "Comparing models": "versus",
        "Simulation": "method runs seed workers scheduler",
    }
)
def origin(
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="Daily deaths or cases, or a .toml model."),
    ] = None,
    threshold: Annotated[float | None, option("N", "Deaths or cases a day; see --of.")] = None,
    of: Annotated[str | None, option("WHAT", "What is counted: deaths or cases.")] = None,
    reached: Annotated[
        str | None, option("DATE", "In place of FILE: the day the threshold was passed.")
    ] = None,
    window: Annotated[
        int | None, option("DAYS", "The threshold is on the mean of these days. Default: 7.")
    ] = None,
    preset: Annotated[
        str | None,
        option(
            "NAME",
            "beneteau2021: COVID-19 in France and 100 deaths a day; other options override it. "
            "beneteau2021-figure1: that paper's models side by side.",
        ),
    ] = None,
    versus: Annotated[
        list[Path] | None, option("MODEL.toml", "Compare with this model; repeatable.")
    ] = None,
    method: Annotated[str | None, option("NAME", "simulation (default) or deterministic.")] = None,
    deaths: Annotated[
        str | None, option("NAME", "A model's compartment of deaths. Default: D.")
    ] = None,
    ages: Annotated[
        str | None, option("PAIRS", "Share of infections and fatality by age: 0.8:0.001,0.2:0.04.")
    ] = None,
    reporting: Annotated[
        str | None, option("SHARE", "For cases: the share of infections reported.")
    ] = None,
    delay: Annotated[
        str | None, option("MEAN,SD", "For cases: days from infection to the date in the record.")
    ] = None,
    runs: Annotated[int | None, option("N", "Default: 10000 for renewal, else 1000.")] = None,
    seed: Annotated[int | None, option("N", "Repeats an earlier result.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    *,
    variants: VariantOptions,
    model: ModelOptions,
    reading: CountOptions,
    output: Output,
) -> None:
    """When did it begin? The date of the first case.

    Give a model's values as a list, like --r 2.5,3,3.5, to compare them.

    \b
    Examples:
      fadeout origin --preset beneteau2021 --reached 2020-03-23
      fadeout origin --preset beneteau2021-figure1 --reached 2020-03-23 --plot models.png
      fadeout origin onsets.csv --threshold 1 --of cases --r 1.8 \\
        --serial-interval 15.3,9.3 --delay 9.4,7.4
    """
    from fadeout.questions.origin.variants import origin_of

    model_file = Path(file) if file and file.lower().endswith(".toml") else None
    counts = None if file is None or model_file else reading.read(file)
    if counts is None and reading != CountOptions():
        raise InputError("Options for reading counts are given, but no file of counts. Name one.")
    asked = given(
        threshold=threshold,
        of=of,
        reached=int(reached) if reached and reached.isdecimal() and len(reached) < 6 else reached,
        window=window,
        method=method,
        deaths=deaths,
        ages=ages and _ages(ages),
        reporting=reporting and options.share("--reporting", reporting),
        delay=delay and options.moments("--delay", delay),
        runs=runs,
        seed=seed,
        workers=workers,
    )
    description = model.description(model_file)
    with cluster(scheduler) as client:
        asked |= given(executor=client)
        result = origin_of(description, variants.variants(), preset, versus or [], counts, **asked)
    output.show(result)
