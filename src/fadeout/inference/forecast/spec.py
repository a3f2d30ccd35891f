"""Everything that a forecast rests on, checked and frozen."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Protocol, TypeVar

from fadeout.core.dates import Day
from fadeout.core.delay import Delay
from fadeout.core.errors import InputError
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule
from fadeout.core.types import Quantiles
from fadeout.data.counts.counts import Counts
from fadeout.inference.elsewhere import Elsewhere
from fadeout.inference.filter.tuning import CONTAINED, Tuning, given_dispersion
from fadeout.inference.reproduction import Belief, as_given
from fadeout.inference.surveillance import Surveillance
from fadeout.models.diseases import Disease

Updated = TypeVar("Updated")
_INPUTS = (
    *("counts", "serial_interval", "interval_uncertainty", "interval_estimate", "disease"),
    *("contained", "elsewhere", "r", "future_r", "dispersion", "surveillance", "deaths", "imports"),
    *("horizon", "confidence", "max_incubation", "last_exposure", "r_window", "tuning"),
    *("wait", "verdict_confidence"),
)


class Route(StrEnum):
    """The way from the counts to the posterior."""

    DRIFTING = "drifting"  # R is inferred, and keeps drifting
    HIDDEN = "hidden"  # R is given, and the counts hide some infections
    PLAIN = "plain"  # R is given, and the counts are complete
    CORI = "cori"
    NISHIURA = "nishiura"
    TREE = "tree"


class Stream(Protocol):
    """Evidence besides the counts. `name` is its argument's, and its key among the `inputs`."""

    name: str

    def update(self, posterior: Updated) -> Updated:
        """The `Posterior` given this evidence too."""

    def to_dict(self) -> dict[str, Any]: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class ForecastSpec:
    """The arguments of `forecast` under their own names, with the defaults filled in.

    intervals: equally likely serial intervals, which stand for the uncertainty of `interval`.
    tuning: None on the routes that have no filter.
    streams: the evidence besides the counts.
    confidence: in rising order. verdict_confidence: the first that was given.
    """

    route: Route
    counts: Counts
    # Transmission
    disease: Disease | None
    interval: Delay
    intervals: tuple[Delay, ...]
    interval_uncertainty: float
    interval_estimate: Any
    r: float | Schedule | Quantiles | None
    future_r: float | Schedule | None
    r_window: int | None
    dispersion: float | None
    tuning: Tuning | None
    # Observation
    surveillance: Surveillance
    deaths: bool
    streams: tuple[Stream, ...] = ()
    # Introductions
    elsewhere: Elsewhere | None
    imports: float
    horizon: int
    # Declaring the end
    confidence: tuple[float, ...]
    verdict_confidence: float
    wait: int | None
    max_incubation: float | None
    last_exposure: Day | None

    def __post_init__(self) -> None:
        if hasattr(self.future_r, "ppf"):
            raise InputError(Note("forecast.future_r_distribution", name="r"))
        self.held_r()  # refuses a bad one now, and not when a figure is first asked for

    @property
    def drifts(self) -> bool:
        """Whether R drifts, and an outbreak ends with a quiet spell. If not, the model is plain."""
        return self.route is Route.DRIFTING

    @property
    def contained(self) -> bool:
        """Whether the user assumes that control holds and that nothing circulates nearby."""
        return self.drifts and self.tuning is not None and self.tuning.contained

    @property
    def has_outside_source(self) -> bool:
        return self.drifts and not self.contained

    def given_r(self) -> Belief | None:
        days = int(self.counts.lengths.sum())
        return None if self.r is None else as_given(self.r, days, self.counts.last_day)

    def held_r(self) -> Belief | None:
        held = self.future_r
        return None if held is None else as_given(held, 1, self.counts.last_day, "future_r")

    def if_contained(self) -> "ForecastSpec":
        return replace(self, tuning=given_dispersion(CONTAINED, self.dispersion), elsewhere=None)

    def by_tree(self) -> "ForecastSpec":
        return replace(self, route=Route.TREE, tuning=None, elsewhere=None)

    def inputs(self) -> dict[str, Any]:
        """A result's `inputs`."""
        given = self.given_r() if hasattr(self.r, "ppf") else None
        values = vars(self) | {"serial_interval": self.interval}
        values["r"] = given.current if given else self.r
        values["contained"] = self.contained if self.drifts else None
        return {name: values[name] for name in _INPUTS} | {each.name: each for each in self.streams}
