"""`fadeout forecast`."""

from typing import TYPE_CHECKING, Annotated, Any

import fadeout as fo
from fadeout.cli.chain_options import ChainOptions
from fadeout.cli.cluster import Scheduler, Workers, cluster
from fadeout.cli.count_options import By, CountFile, CountOptions
from fadeout.cli.forecast_options import (
    DeclaringOptions,
    Details,
    ForecastOptions,
    SurveillanceOptions,
)
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import check_early, given, option, share
from fadeout.cli.output import Output
from fadeout.core.errors import InputError
from fadeout.core.messages import Note

if TYPE_CHECKING:
    from fadeout.core.result import Result


@headings(
    {
        COMMON: "disease serial_interval as_of contained elsewhere by details",
        "Declaring the end": "confidence",
        "Where the groups of --by run": "workers scheduler",
    }
)
def forecast(
    file: CountFile,
    *,
    settings: ForecastOptions,
    seen: SurveillanceOptions,
    confidence: Annotated[
        str, option("LEVELS", "To declare the end; the verdict takes the first. Default: 95%,99%.")
    ] = "95%,99%",
    declaring: DeclaringOptions,
    by: By = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    links: ChainOptions,
    reading: CountOptions,
    details: Details = False,
    output: Output,
) -> None:
    """Is the outbreak over? If not, when will it be?

    \b
    Examples:
      fadeout example onsets.csv
      fadeout forecast onsets.csv --serial-interval 15.3,9.3 --as-of 2018-06-20 --contained
      fadeout forecast district.csv --disease measles --elsewhere neighbours.csv
      fadeout forecast onsets.csv --disease ebola --reporting 60% --future-r 0.5
      fadeout forecast cases.csv --serial-interval estimate --method tree
    """
    check_early(workers=workers)
    if by is None and (unused := given(workers=workers, scheduler=scheduler)):
        raise InputError(Note("command.workers_without_groups", name=unused.popitem()[0]))
    waits, columns = declaring.split()
    options: dict[str, Any] = settings.arguments(seen) | waits
    options["confidence"] = [share("--confidence", level) for level in confidence.split(",")]
    options |= reading.read_elsewhere(seen.elsewhere, file)
    if links != ChainOptions():
        if by is not None:
            raise InputError(Note("command.tree_by_groups"))
        chains = links.read(file, reading, last_exposure=columns)
        result: Result = fo.forecast(chains, as_of=reading.as_of, **options)
    elif by is None:
        result = fo.forecast(reading.read_cases(file, last_exposure=columns), **options)
    else:
        groups = reading.read_by(file, by, cut=False, last_exposure=columns)
        with cluster(scheduler) as client:
            options |= given(workers=workers, executor=client)
            result = fo.forecast_by(groups, as_of=reading.as_of, **options)
    output.show(result, details=details)
