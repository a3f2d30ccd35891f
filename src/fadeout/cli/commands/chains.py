"""`fadeout chains`."""

from typing import Annotated

import typer

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.chain_options import ChainOptions
from fadeout.cli.count_options import CountOptions
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import given, option
from fadeout.cli.output import Output


@headings({COMMON: "as_of serial_interval family confidence"})
def chains(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A line list with infectors; - for standard input."),
    ],
    serial_interval: Annotated[
        str | None, option("MEAN,SD", "For the offspring still to come. Default: estimate.")
    ] = None,
    family: Annotated[
        str | None,
        option("NAME", "Of the estimated interval: gamma (default), lognormal, weibull."),
    ] = None,
    confidence: Annotated[str | None, option("LEVEL", "Of the intervals. Default: 95%.")] = None,
    *,
    links: ChainOptions,
    reading: CountOptions,
    output: Output,
) -> None:
    """From who infected whom: R, superspreading and the serial interval.

    `fadeout forecast` takes the same file.

    \b
    Examples:
      fadeout example --chains cases.csv
      fadeout chains cases.csv --plot tree.png
      fadeout chains cases.xlsx --contacts links.csv --as-of 2025-04-06
    """
    known = serial_interval not in (None, "estimate")
    asked = given(
        serial_interval=options.delay("--serial-interval", serial_interval or "", None)
        if known
        else None,
        family=family,
        as_of=reading.as_of,
        confidence=confidence and options.share("--confidence", confidence),
    )
    output.show(fo.describe_chains(links.read(file, reading), **asked))
