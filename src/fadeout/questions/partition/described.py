"""A split as a front end describes it: in lists, or in the columns of a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.types import FilePath
from fadeout.data.regions import RegionTable
from fadeout.questions.models.description import ModelDescription
from fadeout.questions.partition.peak import partition
from fadeout.questions.partition.result import Partition


def read_communities(
    source: FilePath, column: str | None, seeding: str | Sequence[float], decimal: str | None
) -> tuple[Array, Any]:
    """Their sizes, and the seeding, which may name a column too."""
    table = RegionTable.read(source, decimal)
    sizes = table.people([column] if column else ["population", "size"], "column")
    if isinstance(seeding, str) and seeding not in ("random", "uniform"):
        return sizes, table.people([seeding], "seeding")
    return sizes, seeding


def partition_of(
    description: ModelDescription, communities: Any, seeding: Any, **options: Any
) -> Partition:
    """A named model need not be told again what the lists add up to."""
    if np.ndim(communities):
        description = description.unless_given(population=sum(communities))
    if np.ndim(seeding):
        description = description.unless_given(infected=sum(seeding))
    model: Any = description.build()
    return partition(model, communities, seeding=seeding, **options)
