"""`fadeout backtest`."""

from typing import Annotated

import typer

import fadeout as fo
from fadeout.cli.count_options import By, CountOptions
from fadeout.cli.forecast_options import ForecastOptions, SurveillanceOptions
from fadeout.cli.options import option, share
from fadeout.cli.output import Output


def backtest(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Counts of finished outbreaks.")
    ],
    *,
    settings: ForecastOptions,
    seen: SurveillanceOptions,
    confidence: Annotated[
        str, option("LEVEL", "Confidence that counts as a call. Default: 95%.")
    ] = "95%",
    by: By = None,
    reading: CountOptions,
    output: Output,
) -> None:
    """How would the forecast have done on outbreaks that are over?

    \b
    Example:
      fadeout backtest onsets.csv --disease ebola --as-of 2018-08-31 --plot replay.png
    """
    outbreaks = {}
    for file in files:
        if by is None:
            outbreaks[file] = reading.read(file)
        else:
            prefix = f"{file}: " if len(files) > 1 else ""
            outbreaks |= {
                prefix + name: each
                for name, each in reading.read_by(file, by).items()
                if each.total
            }
    output.show(
        fo.backtest(
            outbreaks, confidence=share("--confidence", confidence), **settings.arguments(seen)
        )
    )
