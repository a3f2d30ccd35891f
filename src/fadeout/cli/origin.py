"""`fadeout origin`."""

import itertools
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.count_options import CountOptions
from fadeout.cli.model_options import ModelOptions
from fadeout.cli.options import given, option
from fadeout.cli.output import Output
from fadeout.core.errors import InputError, quoted, suggestion

_PAPER, _FIGURE = "beneteau2021", "beneteau2021-figure1"


@dataclass(frozen=True)
class Scenarios:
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

    def _arrivals(self) -> dict[str, Any]:
        values = given(imports=self.imports and options.schedule("--imports", self.imports))
        if self.introductions is not None:
            first, *later = options.numbers("--introductions", self.introductions, "1,0,2")
            if not first:
                raise InputError("--introductions starts with the first case. Drop leading zeros.")
            values |= {"history": [first], "seeds": {d: n for d, n in enumerate(later, 1) if n}}
        return values

    def _intervals(self, text: str) -> dict[str, str]:
        """The serial interval as typed, with each mean and standard deviation to compare."""
        if self.interval_mean is None and self.interval_sd is None:
            return {"": text}
        family, colon, moments = text.rpartition(":")
        mean, sd = options.numbers("--serial-interval", moments, "12.6,2.8", 2)

        def tried(name: str, typed: str | None, usual: float) -> list[float]:
            if typed is None:
                return [usual]
            return options.number_range(name, typed) or options.numbers(name, typed, "2,3,4")

        means = tried("--interval-mean", self.interval_mean, mean)
        sds = tried("--interval-sd", self.interval_sd, sd)
        return {f"interval {m:g}, sd {s:g}": f"{family}{colon}{m},{s}" for m in means for s in sds}

    def models(self, model: ModelOptions, file: Path | None) -> dict[str, Any]:
        """A model for each combination of the values that were given as lists."""
        variants = {"": model}
        if model.serial_interval is not None:
            if model.history and self.introductions:
                raise InputError("Both --history and --introductions are given. Keep one.")
            variants = {
                name: replace(model, serial_interval=text, history=model.history or "1")
                for name, text in self._intervals(model.serial_interval).items()
            }
        elif extra := given(**vars(self)):
            raise InputError(
                f"--{next(iter(extra)).replace('_', '-')} is for a renewal model. Give "
                "--serial-interval, or leave it out."
            )
        ranges, built = model.ranges(), {}
        grid: Any = itertools.product(variants, *ranges.values())
        for name, *values in itertools.islice(grid, 100):  # the comparison refuses so many
            point = dict(zip(ranges, values, strict=True))
            label = ", ".join(filter(None, [name, *(f"{k} = {v:g}" for k, v in point.items())]))
            each = variants[name].build(file, **point)
            built[label] = each.with_values(arrivals) if (arrivals := self._arrivals()) else each
        return built


def _with_paper(model: ModelOptions, own_rounding: bool) -> ModelOptions:
    """The paper's parameters, wherever the user gave none."""
    from fadeout.models import beneteau as paper

    if model.model not in (None, "renewal"):
        raise InputError(f"--preset {_PAPER} is a renewal model. Leave out it or --model.")
    return replace(
        model,
        r=model.r or str(paper.R),
        fatality=model.fatality or str(paper.FATALITY),
        serial_interval=model.serial_interval or "{}:{},{}".format(*paper.INTERVAL),
        death_delay=model.death_delay or "{}:{},{}".format(*paper.DEATH_DELAY),
        rounding=model.rounding if own_rounding else paper.ROUNDING,
    )


def _ages(text: str) -> list[tuple[float, float]]:
    groups = [group.split(":") for group in text.split(",")]
    if any(len(group) != 2 for group in groups):
        raise InputError(
            f"--ages cannot be {quoted(text)}. Write it like --ages 0.8:0.001,0.2:0.04."
        )
    return [(options.share("--ages", a), options.share("--ages", b)) for a, b in groups]


def origin(
    context: typer.Context,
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
            f"{_PAPER}: COVID-19 in France and 100 deaths a day; other options override it. "
            f"{_FIGURE}: that paper's models side by side.",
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
    workers: Annotated[int | None, option("N", "Threads (default: all cores).")] = None,
    *,
    scenarios: Scenarios,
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
    model_file = Path(file) if file and file.lower().endswith(".toml") else None
    counts = None if file is None or model_file else reading.read(file)
    if counts is None and reading != CountOptions():
        raise InputError("Options for reading counts are given, but no file of counts. Name one.")
    if ages and model.fatality:
        raise InputError("Both --ages and --fatality are given. Keep one.")
    described = model_file or model != ModelOptions() or scenarios != Scenarios()
    if preset is None and not described:
        raise InputError(
            "A model is needed. Give --r and --serial-interval, or --model, or, for COVID-19 in "
            f"2020, --preset {_PAPER}."
        )
    if preset is not None:
        from fadeout.models.beneteau import DAILY_DEATHS

        if preset not in (_PAPER, _FIGURE):
            raise InputError(
                f"There is no preset {quoted(preset)}. {suggestion(preset, [_PAPER, _FIGURE])}"
            )
        if model_file or (described and preset == _FIGURE):
            raise InputError(f"--preset {preset} has its own model. Leave out it or the other.")
        source = context.get_parameter_source("rounding")
        model = _with_paper(model, source is not None and source.name != "DEFAULT")
        if threshold is None and of in (None, "deaths"):
            threshold, of = DAILY_DEATHS, "deaths"
    if threshold is None or of is None:
        raise InputError("The threshold is incomplete. Give it like --threshold 100 --of deaths.")
    models = fo.beneteau2021() if preset == _FIGURE else scenarios.models(model, model_file)
    models |= {str(path): fo.Model.from_toml(path) for path in versus or []}
    asked = given(
        threshold=threshold,
        of=of,
        reached=int(reached) if reached and reached.isdecimal() and len(reached) < 6 else reached,
        window=window,
        method=method,
        deaths=deaths,
        ages=ages and _ages(ages),
        reporting=reporting and options.share("--reporting", reporting),
        delay=delay and options.delay("--delay", delay, model.rounding, same_day=True),
        runs=runs,
        seed=seed,
        workers=workers,
    )
    if len(models) == 1:
        output.show(fo.origin(models.popitem()[1], counts, **asked))
    else:
        named = {name or getattr(each, "name", "renewal"): each for name, each in models.items()}
        output.show(fo.compare_origins(named, counts, **asked))
