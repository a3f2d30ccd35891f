"""`fadeout counts`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import fadeout as fo
from fadeout.cli.count_options import By, CountFile, CountOptions
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import option
from fadeout.cli.output import Output
from fadeout.core.files import check_csv_name


@headings({COMMON: "column date where by tidy"})
def counts(
    file: CountFile,
    by: By = None,
    tidy: Annotated[
        Path | None, option("FILE", "Write the counts as tidy CSV.", "--output")
    ] = None,
    *,
    reading: CountOptions,
    output: Output,
) -> None:
    """Show how a file of counts is read, and write it out tidy.

    \b
    Examples:
      fadeout counts onsets.csv --plot curve.png
      fadeout counts world.xlsx --where country=Fiji --column new_cases --output fiji.csv
    """
    if tidy is not None:
        check_csv_name(tidy)
    result = fo.describe_counts(reading.read(file) if by is None else reading.read_by(file, by))
    output.show(result, partial(result.to_csv, tidy) if tidy else None)
