"""`fadeout nowcast`."""

from dataclasses import replace

import fadeout as fo
from fadeout.cli.count_options import CountFile, CountOptions
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.output import Output


@headings({COMMON: "reported_on date as_of where"})
def nowcast(file: CountFile, *, reading: CountOptions, output: Output) -> None:
    """How many of the last days' cases are still to be reported?

    With --as-of, only the rows that had been reported by then are used.

    \b
    Examples:
      fadeout nowcast cases.csv --plot nowcast.png
      fadeout nowcast cases.csv --date onset --reported-on received --as-of 2025-04-30
    """
    output.show(fo.nowcast(replace(reading, as_of=None).read(file), as_of=reading.as_of))
