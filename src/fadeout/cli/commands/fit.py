"""`fadeout fit`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import typer

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.commands.decline import Confidence, Reporting, Until, decline, fitting_options
from fadeout.cli.commands.prevalence import prevalence as reconstruct
from fadeout.cli.count_options import CountFile, CountOptions
from fadeout.cli.headings import COMMON, headings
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


def _series(
    file: str, observed: str | None, occupancy: bool, occupancy_in: list[str], reading: CountOptions
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The counts by name, and the arguments that say what they count."""
    from fadeout.questions.fit.series import AS_OCCUPANCY

    def read(present: bool, **more: Any) -> Any:
        unset = {key: x for key, x in AS_OCCUPANCY.items() if getattr(reading, key) is None}
        return replace(reading, **(unset if present else {}), **more).read(file)

    if observed is None or not {",", "="} & set(observed):
        _refuse(given(occupancy_in=occupancy_in or None), "is for several series. Use --occupancy.")
        return {"": read(occupancy)}, given(observed=observed, occupancy=occupancy)
    if file == "-":
        raise InputError("Several series cannot be read from standard input. Give a file.")
    _refuse(
        given(column=reading.column or None), "is for one series. --observed names the columns."
    )
    parts = [part if "=" in part else f"{part}={part}" for part in observed.split(",")]
    columns = dict(options.pairs("--observed", parts))
    present = [name.strip() for name in ",".join(occupancy_in).split(",") if name.strip()]
    present = [*(columns if occupancy else ()), *present]
    counts = {name: read(name in present, column=[name]) for name in columns}
    return counts, {"observed": columns, "occupancy": present}


def _refuse(extra: Mapping[str, Any], reason: str) -> None:
    if extra:
        raise InputError(f"--{next(iter(extra)).replace('_', '-')} {reason}")


@headings(
    {
        COMMON: "free model observed occupancy start since until",
        "The fit": "occupancy_in reporting likelihood method smooth confidence starts seed",
        "Older spellings": "by prevalence",
    }
)
def fit(
    file: CountFile,
    free: Annotated[
        list[str] | None,
        option(
            "NAMES",
            "What to fit: parameters or initial counts, start, reporting, or r@DATE for r from "
            "that day on. NAME=2 gives a first guess, NAME=1..4 a range.",
        ),
    ] = None,
    observed: Annotated[
        str | None,
        option(
            "NAME",
            "What is counted: cases (default), a compartment, or a renewal's deaths. For several "
            "series, COLUMN=NAME,COLUMN=NAME.",
        ),
    ] = None,
    occupancy: Annotated[
        bool, typer.Option("--occupancy", help="The counts are of people present, as in hospital.")
    ] = False,
    occupancy_in: Annotated[
        list[str] | None, option("COLUMN", "Of several series, this one counts people present.")
    ] = None,
    reporting: Reporting = None,
    start: Annotated[
        str | None, option("DATE", "When the model starts. Default: the first day fitted.")
    ] = None,
    since: Annotated[str | None, option("DATE", "The first day to fit.")] = None,
    until: Until = None,
    likelihood: Annotated[
        str | None,
        option("NAME", "negative_binomial (default), poisson or least_squares."),
    ] = None,
    method: Annotated[
        str | None,
        option("NAME", "linear-noise allows for chance in the epidemic; mean-path does not."),
    ] = None,
    smooth: Annotated[int | None, option("N", "Fit a model to trailing means of N counts.")] = None,
    confidence: Confidence = None,
    starts: Annotated[int | None, option("N", "Searches for the best fit. Default: 8.")] = None,
    seed: Annotated[int | None, option("N", "Scatters the searches. Default: 0.")] = None,
    by: Annotated[str | None, option("COLUMN", "Use `fadeout decline --by`.")] = None,
    prevalence: Annotated[
        str | None,
        option("BEFORE,AFTER", "Use `fadeout prevalence`."),
    ] = None,
    *,
    model: ModelOptions,
    reading: CountOptions,
    output: Output,
) -> None:
    """Which parameters of a model fit these counts?

    Without --free, this is `fadeout decline`.

    \b
    Examples:
      fadeout fit onsets.csv --r 1.5 --serial-interval 15.3,9.3 --history 1 \\
        --free r,r@2018-05-08
      fadeout fit deaths.csv --model seairhd --observed D --free start,contact@2020-03-17
      fadeout fit school.csv --model sir.toml --observed I --occupancy --free beta,gamma
    """
    shared = fitting_options(since, until, likelihood, reporting, confidence)
    search = given(start=start, method=method, smooth=smooth, starts=starts, seed=seed)
    counted = given(
        observed=observed, occupancy=occupancy or None, occupancy_in=occupancy_in or None
    )
    if prevalence is not None:
        extra = shared | counted | search | given(free=free or None, by=by) | model.texts()
        _refuse(extra | given(model=model.model), "has no use with --prevalence. Leave it out.")
        before, after = options.numbers("--prevalence", prevalence, "4.3,6.9", 2)
        reconstruct(file, before, after, reading=reading, output=output)
    elif free:
        _refuse(given(by=by), "is for a decline. Fit a model to one region, chosen with --where.")
        series, counted = _series(file, observed, occupancy, occupancy_in or [], reading)
        first_day = min(each.first_day for each in series.values())
        built: Any = model.description().dated_from(start or since or first_day).build()
        counts = series.get("", series)
        output.show(fo.fit(built, counts, _free(free), **counted, **shared, **search))
    else:
        rest = replace(model, infectious_period=None, infected=None, fatality=None)
        if counted or search or rest != ModelOptions():
            raise InputError(
                "These options are for fitting a model. Name what to fit, like --free r,start."
            )
        period, infected = (
            None if text is None else options.numbers(flag, text, "7", 1)[0]
            for flag, text in (
                ("--infectious-period", model.infectious_period),
                ("--infected", model.infected),
            )
        )
        decline(
            file,
            since,
            until,
            by,
            period,
            infected,
            model.fatality,
            reporting,
            likelihood,
            confidence,
            reading=reading,
            output=output,
        )
