"""`fadeout prevalence`."""

from typing import Annotated

import fadeout as fo
from fadeout.cli.count_options import CountFile, CountOptions
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import option
from fadeout.cli.output import Output


@headings({COMMON: "before_report after_report"})
def prevalence(
    file: CountFile,
    before_report: Annotated[float, option("DAYS", "Mean time infectious before the report.")],
    after_report: Annotated[float, option("DAYS", "Mean time infectious after it.")],
    *,
    reading: CountOptions,
    output: Output,
) -> None:
    """How many of the reported cases were infectious on each day?

    \b
    Example:
      fadeout prevalence onsets.csv --before-report 4.3 --after-report 6.9
    """
    times = {"before_report": before_report, "after_report": after_report}
    output.show(fo.prevalence_from_cases(reading.read(file), **times))
