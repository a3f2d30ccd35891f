"""`fadeout decline`."""

from typing import Annotated, Any

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.count_options import By, CountFile, CountOptions
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import given, option
from fadeout.cli.output import Output

Since = Annotated[str | None, option("DATE", "The first day to fit. Default: the peak.")]
Until = Annotated[str | None, option("DATE", "The last day to fit.")]
Reporting = Annotated[str | None, option("SHARE", "The share that is counted.")]
Confidence = Annotated[str | None, option("LEVEL", "For intervals. Default: 95%.")]


def fitting_options(
    since: str | None,
    until: str | None,
    likelihood: str | None,
    reporting: str | None,
    confidence: str | None,
) -> dict[str, Any]:
    """Those that `decline` and `fit` share."""
    return given(
        since=since,
        until=until,
        likelihood=likelihood and likelihood.lower().replace("-", "_"),
        reporting=reporting and options.share("--reporting", reporting),
        confidence=confidence and options.share("--confidence", confidence),
    )


@headings(
    {
        COMMON: "since until by",
        "For a date of extinction": "infectious_period infected fatality reporting",
        "The fit": "likelihood confidence",
    }
)
def decline(
    file: CountFile,
    since: Since = None,
    until: Until = None,
    by: By = None,
    infectious_period: Annotated[float | None, option("DAYS", "Mean time infectious.")] = None,
    infected: Annotated[
        float | None, option("N", "People infectious on the last day. Default: from the curve.")
    ] = None,
    fatality: Annotated[
        str | None, option("SHARE", "The counts are deaths, and this share of infections is fatal.")
    ] = None,
    reporting: Reporting = None,
    likelihood: Annotated[
        str | None, option("NAME", "negative_binomial (default), poisson or least_squares.")
    ] = None,
    confidence: Confidence = None,
    *,
    reading: CountOptions,
    output: Output,
) -> None:
    """How fast are the counts falling, and when does that end it?

    \b
    Examples:
      fadeout decline onsets.csv
      fadeout decline deaths.csv --by region --infectious-period 7 --fatality 0.01
    """
    asked = fitting_options(since, until, likelihood, reporting, confidence) | given(
        infectious_period=infectious_period,
        infected=infected,
        fatality=fatality and options.share("--fatality", fatality),
    )
    counts = reading.read(file) if by is None else reading.read_by(file, by)
    output.show(fo.decline_rate(counts, **asked))
