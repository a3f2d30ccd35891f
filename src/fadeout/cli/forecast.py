"""`fadeout forecast`."""

from typing import Annotated

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.count_options import CountFile, CountOptions
from fadeout.cli.options import option
from fadeout.cli.output import Output
from fadeout.core.errors import InputError


def forecast(
    file: CountFile,
    serial_interval: options.SerialInterval = None,
    confidence: Annotated[
        str, option("LEVELS", "Confidence wanted to declare the end. Default: 0.95,0.99.")
    ] = "0.95,0.99",
    r: Annotated[
        str | None, option("R", "Take R as given: a number, or steps like 0:0.5,10:2.", "--r")
    ] = None,
    r_window: Annotated[int | None, option("DAYS", "Estimate R from this many last days.")] = None,
    dispersion: options.Dispersion = None,
    method: Annotated[str | None, option("NAME", "auto (default), cori or nishiura.")] = None,
    max_incubation: Annotated[
        float | None, option("DAYS", "Also give the rule of waiting twice this long.")
    ] = None,
    rounding: options.Rounding = "nearest",
    *,
    reading: CountOptions,
    output: Output,
) -> None:
    """Is the outbreak over? If not, when will it be?

    \b
    Example:
      fadeout example onsets.csv
      fadeout forecast onsets.csv --serial-interval 15.3,9.3 --as-of 2018-06-20
    """
    if serial_interval is None:
        raise InputError("The serial interval is missing. Give it like --serial-interval 12.6,2.8.")
    result = fo.forecast(
        reading.read(file),
        options.delay("--serial-interval", serial_interval, rounding),
        confidence=[options.share("--confidence", level) for level in confidence.split(",")],
        **options.given(
            r=None if r is None else options.schedule("--r", r),
            r_window=r_window,
            dispersion=dispersion,
            method=method,
            max_incubation=max_incubation,
        ),
    )
    output.show(result)
