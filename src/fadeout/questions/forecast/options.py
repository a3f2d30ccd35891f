"""The arguments of `forecast`, as the questions that pass them on take them."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

from fadeout.core.delay import DelayLike
from fadeout.core.schedule import Schedule
from fadeout.core.types import DayLike, Quantiles
from fadeout.data.reading.read import Places
from fadeout.inference.filter.tuning import Tuning

ExposureLike: TypeAlias = DayLike | Sequence[DayLike] | Mapping[str, DayLike]
RLike: TypeAlias = float | Schedule | Quantiles


class EpidemicOptions(TypedDict, total=False):
    """What spreads, and how it is counted."""

    serial_interval: DelayLike | Literal["estimate"] | None
    disease: str | None
    contained: bool
    r: RLike | None
    future_r: float | Schedule | None
    dispersion: float | None
    interval_uncertainty: float
    reporting: float
    delay: DelayLike | None
    backfill: DelayLike | None
    learn_delay: bool
    deaths: bool
    fatality: float | None
    unseen_imports: float
    wait: float | None
    max_incubation: float | None
    last_exposure: ExposureLike | None
    r_window: int | None
    tuning: Tuning | None


class FutureOptions(TypedDict, total=False):
    """Those whose names mean something else to `rebound_risk`."""

    imports: float
    horizon: int
    method: Literal["auto", "tree", "cori", "nishiura"]


class RecordOptions(EpidemicOptions, total=False):
    as_of: DayLike | None
    elsewhere: Places | None


class ForecastOptions(RecordOptions, FutureOptions, total=False):
    pass


class GroupOptions(EpidemicOptions, FutureOptions, total=False):
    confidence: float | Sequence[float]


class BacktestOptions(EpidemicOptions, FutureOptions, total=False):
    elsewhere: Places | None
