"""`fadeout partition`."""

from dataclasses import dataclass
from typing import Annotated, Any

from fadeout.cli import options
from fadeout.cli.cluster import Scheduler, Workers, cluster
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.model_options import ModelFile, ModelOptions
from fadeout.cli.options import given, option
from fadeout.cli.output import Output
from fadeout.core.errors import InputError


def _listed(name: str, text: str | None) -> list[float] | None:
    """The numbers of a list; None for a word or the name of a file."""
    if text is None or text.strip("0123456789,.e+- "):
        return None
    return options.numbers(name, text, "5000,20000")


@headings({"The split": "sizes column decimal seeding"})
@dataclass(frozen=True)
class SplitOptions:
    communities: Annotated[int | None, option("N", "How many equal communities.")] = None
    sizes: Annotated[
        str | None,
        option("LIST|FILE", "Or their sizes: like 5000,20000, or a table with a row for each."),
    ] = None
    column: Annotated[
        str | None, option("NAME", "The table's column of sizes. Default: population or size.")
    ] = None
    decimal: Annotated[
        str | None, option("MARK", "The table's decimal mark, . or , where that is unclear.")
    ] = None
    seeding: Annotated[
        str,
        option(
            "WHERE",
            "The infected: random (default), uniform, counts like 3,0, or a column of the table.",
        ),
    ] = "random"

    def read(self) -> tuple[Any, Any]:
        """The communities and the seeding, as `partition` takes them."""
        if self.sizes is not None and self.communities is not None:
            raise InputError("Both --communities and --sizes are given. Keep one of them.")
        sizes = _listed("--sizes", self.sizes)
        seeding = _listed("--seeding", self.seeding) or self.seeding
        if self.sizes is not None and sizes is None:
            from fadeout.questions.partition.described import read_communities

            return read_communities(self.sizes, self.column, seeding, self.decimal)
        if self.column is not None:
            raise InputError("--column is for a table of sizes. Name one with --sizes.")
        return sizes or self.communities, seeding


@headings(
    {
        COMMON: "r infectious_period population infected communities capacity",
        "The split": "detection leak",
        "Simulation": "major_outbreak runs seed method workers scheduler",
    }
)
def partition(
    file: ModelFile = None,
    *,
    split: SplitOptions,
    detection: Annotated[
        str | None,
        option(
            "SHARE",
            "The share of infections that were counted. Default: 100%.",
            "--reporting",
            "--detection",
        ),
    ] = None,
    capacity: Annotated[
        float | None, option("N", "Also: the fewest communities for a peak within N people.")
    ] = None,
    leak: Annotated[
        str | None, option("SHARES", "Also: contacts made in other communities, like 0.01%,1%.")
    ] = None,
    major_outbreak: Annotated[
        int | None, option("N", "Infections that make one. Default: a tenth of a full outbreak.")
    ] = None,
    runs: Annotated[int | None, option("N", "How many runs. Default: 40.")] = None,
    seed: Annotated[int | None, option("N", "Repeats an earlier result.")] = None,
    method: Annotated[
        str | None, option("NAME", "exact (default), or leap for large numbers.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    model: ModelOptions,
    output: Output,
) -> None:
    """What does splitting the population into isolated communities buy?

    \b
    Examples:
      fadeout partition --r 1.43 --infectious-period 14.3 --population 8000000 \\
        --infected 500 --communities 500 --capacity 150000
      fadeout partition --r 1.5 --infectious-period 7 --sizes 5000,20000,75000 \\
        --seeding 2,0,1 --reporting 50% --leak 0.01%,1%
    """
    from fadeout.questions.partition.described import partition_of

    communities, seeding = split.read()
    settings = given(
        reporting=None if detection is None else options.share("--reporting", detection),
        capacity=capacity,
        leak=None if leak is None else [options.share("--leak", x) for x in leak.split(",")],
        major_outbreak=major_outbreak,
        runs=runs,
        seed=seed,
        method=method,
        workers=workers,
    )
    description = model.description(file)
    with cluster(scheduler) as client:
        result = partition_of(description, communities, seeding, executor=client, **settings)
    output.show(result)
