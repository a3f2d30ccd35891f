"""The types of public arguments."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from fadeout.core.dates import Day

Floats: TypeAlias = NDArray[np.float64]
# For overloads: one number gives a float, and many give an array
Number: TypeAlias = float | np.number[Any]
Numbers: TypeAlias = Sequence[float] | NDArray[Any]
FilePath: TypeAlias = str | os.PathLike[str]
# A date, its ISO text, or a day's number
DayLike: TypeAlias = Day | str | np.datetime64
DateLike: TypeAlias = dt.date | str | np.datetime64
# A gamma's (mean, sd) in days, or the probability of each lag
DelayNumbers: TypeAlias = Sequence[float] | Mapping[int, float]

Method: TypeAlias = Literal[
    "auto", "exact", "branching", "asymptotic", "implicit-euler", "simulation", "leap"
]
SimulationMethod: TypeAlias = Literal["exact", "leap"]


@runtime_checkable
class Quantiles(Protocol):
    """A distribution that has a quantile function, such as a frozen one of SciPy's."""

    def ppf(self, levels: Floats, /) -> Floats: ...


class DaskClient(Protocol):
    """What is used of `distributed.Client`, which need not be installed."""

    def get_executor(self) -> Executor: ...

    def nthreads(self) -> Mapping[str, int]: ...


Cluster: TypeAlias = Executor | DaskClient
