"""`fadeout fit`."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.count_options import By, CountFile, CountOptions
from fadeout.cli.model_options import ModelOptions
from fadeout.cli.options import given, option
from fadeout.cli.output import Output
from fadeout.core.errors import InputError


def _free(texts: list[str]) -> dict[str, Any]:
    """Each name, with its first guess or range if it has one."""
    free: dict[str, Any] = {}
    for text in ",".join(texts).split(","):
        name, _, hint = (part.strip() for part in text.partition("="))
        ends: list[Any] = hint.split("..") if hint else [None]
        if hint and name != "start":
            ends = [options.numbers("--free", end, "r=2 or r=1..4", 1)[0] for end in ends]
        free[name] = ends[0] if len(ends) == 1 else tuple(ends)
    return free


def _model(model: ModelOptions, zero: Any) -> Any:
    """A named model has no date of its own, so dated steps are counted from `zero`."""
    from fadeout.core.dates import as_date

    if (model.model or "").endswith(".toml"):
        return model.build(None)
    steps = {name: options.schedule(name, text) for name, text in model.texts().items()}
    dated = {
        name: value.in_days(as_date("--start", zero))
        for name, value in steps.items()
        if isinstance(value, fo.Schedule) and value.dated
    }
    built = model.build(None, **dated)
    if not dated:
        return built
    day: dt.date = as_date("--start", zero)
    if isinstance(built, fo.Model):
        return built.rebuilt(start=day)
    return built.with_values({"start": day})


def _refuse(extra: Mapping[str, Any], reason: str) -> None:
    if extra:
        raise InputError(f"--{next(iter(extra)).replace('_', '-')} {reason}")


def fit(
    file: CountFile,
    free: Annotated[
        list[str] | None,
        option(
            "NAMES",
            "Fit a model: its parameters or initial counts, start, reporting, or r@DATE for r from "
            "that day on. NAME=2 gives a first guess, NAME=1..4 a range.",
        ),
    ] = None,
    observed: Annotated[
        str | None,
        option("NAME", "What is counted: cases (default), a compartment, or a renewal's deaths."),
    ] = None,
    reporting: Annotated[str | None, option("SHARE", "The share that is counted.")] = None,
    start: Annotated[
        str | None, option("DATE", "When the model starts. Default: the first day fitted.")
    ] = None,
    since: Annotated[
        str | None, option("DATE", "The first day to fit. Default for a decline: the peak.")
    ] = None,
    until: Annotated[str | None, option("DATE", "The last day to fit.")] = None,
    likelihood: Annotated[
        str | None,
        option("NAME", "negative_binomial (default), poisson, or for a decline least_squares."),
    ] = None,
    smooth: Annotated[int | None, option("N", "Fit a model to trailing means of N counts.")] = None,
    confidence: Annotated[str | None, option("LEVEL", "For intervals. Default: 95%.")] = None,
    starts: Annotated[int | None, option("N", "Searches for the best fit. Default: 8.")] = None,
    seed: Annotated[int | None, option("N", "Scatters the searches. Default: 0.")] = None,
    by: By = None,
    prevalence: Annotated[
        str | None,
        option("BEFORE,AFTER", "Reconstruct prevalence: mean days infectious around a report."),
    ] = None,
    *,
    model: ModelOptions,
    reading: CountOptions,
    output: Output,
) -> None:
    """How fast are the counts falling? Which parameters fit them?

    Without --free, fits an exponential decline. With --infectious-period, and --infected or
    --fatality if the counts are not all the cases, that gives a date of extinction.

    \b
    Examples:
      fadeout fit onsets.csv
      fadeout fit deaths.csv --by region --infectious-period 7 --fatality 0.01
      fadeout fit deaths.csv --model seairhd --observed D --free start,contact@2020-03-17
      fadeout fit onsets.csv --prevalence 4.3,6.9
    """
    shared = given(
        since=since,
        until=until,
        likelihood=likelihood and likelihood.lower().replace("-", "_"),
        reporting=reporting and options.share("--reporting", reporting),
        confidence=confidence and options.share("--confidence", confidence),
    )
    search = given(observed=observed, start=start, smooth=smooth, starts=starts, seed=seed)
    if prevalence is not None:
        extra = shared | search | given(free=free or None, by=by) | model.texts()
        _refuse(extra | given(model=model.model), "has no use with --prevalence. Leave it out.")
        before, after = options.numbers("--prevalence", prevalence, "4.3,6.9", 2)
        counts = reading.read(file)
        output.show(fo.prevalence_from_cases(counts, before_report=before, after_report=after))
    elif free:
        _refuse(given(by=by), "is for a decline. Fit a model to one region, chosen with --where.")
        counts = reading.read(file)
        built = _model(model, start or since or counts.first_day)
        output.show(fo.fit(built, counts, _free(free), **shared, **search))
    else:
        rest = replace(model, infectious_period=None, infected=None, fatality=None)
        if search or rest != ModelOptions():
            raise InputError(
                "These options are for fitting a model. Name what to fit, like --free r,start."
            )
        for name, text in model.texts().items():
            flag = "--" + name.replace("_", "-")
            shared[name] = (
                options.share(flag, text)
                if name == "fatality"
                else options.numbers(flag, text, "7", 1)[0]
            )
        source = reading.read(file) if by is None else reading.read_by(file, by)
        output.show(fo.decline_rate(source, **shared))
