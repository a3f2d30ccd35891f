"""From the settings that a front end's user gives, to a model."""

import datetime as dt
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from fadeout.core.arguments import argument, setting
from fadeout.core.dates import as_date
from fadeout.core.delay import Moments
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.core.schedule import Schedule
from fadeout.core.types import Cluster, DayLike
from fadeout.models.compartments.model import Model
from fadeout.models.kinds import AnyModel
from fadeout.models.named import NAMED_MODELS
from fadeout.models.renewal import Renewal
from fadeout.questions.models.infected import prevalence_from_deaths

Built = TypeVar("Built", Model, Renewal)

_TABLE_TOTALS = ("population", "infected", "immune")
_TABLE_RATES = ("r", "infectious_period")


def _built(
    build: Callable[..., Built], name: str, values: Mapping[str, Any], needed: Sequence[str] = ()
) -> Built:
    accepted = inspect.signature(build).parameters
    for key in values:
        if key not in accepted:
            raise InputError(f"The {name} model has no {quoted(key)}. {suggestion(key, accepted)}")
    needed = needed or [key for key, about in accepted.items() if about.default is about.empty]
    if missing := [setting(key) for key in needed if key not in values]:
        raise InputError(f"The {name} model needs more. Give {', '.join(missing)}.")
    return build(**values)


def _named(name: str, values: dict[str, Any]) -> Model:
    if name not in NAMED_MODELS:
        raise InputError(
            f"There is no model {quoted(name)}. {suggestion(name, [*NAMED_MODELS, 'renewal'])}"
        )
    if "daily_deaths" in values:
        if "infected" in values or not values.keys() >= {"fatality", "infectious_period"}:
            raise InputError(
                f"{setting('daily_deaths')} stands for {setting('infected')}. Give it with "
                f"{setting('fatality')} and {setting('infectious_period')}, and without "
                f"{setting('infected')}."
            )
        deaths = values.pop("daily_deaths"), values.pop("fatality"), values["infectious_period"]
        values["infected"] = prevalence_from_deaths(*deaths)
    return _built(NAMED_MODELS[name], name, values)


@dataclass(frozen=True)
class ModelDescription:
    """A model's settings, read but not yet judged. None or empty means that it was not given.

    name: a named model or "renewal"; by default, whichever the other settings suggest.
    values: parameters and counts. ranges: those that have several values to try.
    regions: how many, or a table of them. start: the date of day 0, for a named model.
    errors: the mean and standard deviation of each value in doubt, such as "r" or "r@30".
    draws: a table of further values in doubt. executor: where the draws are then taken.
    """

    name: str | None = None
    file: Path | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    ranges: Mapping[str, list[float]] = field(default_factory=dict)
    serial_interval: Moments | None = None
    death_delay: Moments | None = None
    rounding: str | None = None
    history: Sequence[float] | None = None
    dispersion: float | None = None
    regions: int | str | None = None
    coupling: str | None = None
    matrix: str | None = None
    start: dt.date | None = None
    errors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    draws: Path | None = None
    executor: Cluster | None = None

    def unless_given(self, **values: Any) -> "ModelDescription":
        """With these values, where the user gave none and the model is not a file's."""
        lacking = {name: value for name, value in values.items() if name not in self.ranges}
        return self if self.file else replace(self, values={**lacking, **self.values})

    def dated_from(self, day: DayLike) -> "ModelDescription":
        """A named model has no date of its own, so dated steps are counted from that day."""
        dated = {
            name: value.in_days(as_date("start", day))
            for name, value in self.values.items()
            if isinstance(value, Schedule) and value.dated and not self.file
        }
        if not dated:
            return self
        return replace(self, values={**self.values, **dated}, start=as_date("start", day))

    def build(self, /, **point: float) -> AnyModel:
        """The model, at one `point` of the ranges."""
        if several := [name for name in self.ranges if name not in point]:
            raise InputError(
                f"{setting(several[0])} has several values, which this question cannot compare. "
                "Give one."
            )
        if self.errors or self.draws:
            from fadeout.questions.uncertain.described import in_doubt  # loads more of SciPy

            build = partial(replace(self, errors={}, draws=None).build, **point)
            found = in_doubt(
                build, self.errors, self.draws, self.values, self.ranges, not self.file
            )
            return replace(found, executor=self.executor)
        values = {**self.values, **point}
        given = {
            "coupling": self.coupling,
            "strength": values.pop("coupling_strength", None),
            "matrix": self.matrix,
            "distance_power": values.pop("distance_power", None),
        }
        ties = {name: value for name, value in given.items() if value is not None}
        if self.regions is None:
            if ties:
                raise InputError(f"Coupling is between regions. Give {argument('regions')} too.")
            return self._one_population(values)
        return self._over_regions(self.regions, values, ties)

    def _over_regions(
        self, regions: int | str, values: dict[str, Any], ties: dict[str, Any]
    ) -> AnyModel:
        from fadeout.data.regions import RegionTable  # loads the readers
        from fadeout.questions.models.regions import read_regions

        table = (
            regions if isinstance(regions, int) else RegionTable.read(regions).with_usual_names()
        )
        if not isinstance(table, int) and self.file is None:  # it may hold what the model needs
            totals = ("infected",) if self._name == "birth_death" else _TABLE_TOTALS
            for name in (name for name in (*totals, *_TABLE_RATES) if name in table.cells):
                if name in values and name != "population":
                    raise InputError(
                        f"{setting(name)} is also a column of {table.source}. Keep one of them."
                    )
                column = table.column(name)
                values.setdefault(name, column.sum() if name in totals else column[0])
        model: Any = self._one_population(values)
        return read_regions(table, model, **ties)

    @property
    def _name(self) -> str:
        return (self.name or "").lower().replace("-", "_")

    def _one_population(self, values: dict[str, Any]) -> AnyModel:
        of_renewal = ("serial_interval", "history", "dispersion", "death_delay")
        renewal = [name for name in of_renewal if getattr(self, name) is not None]
        usual = "renewal" if renewal else "sir" if "population" in values else "birth_death"
        name = self._name or usual
        if renewal and (self.file or name != "renewal"):
            raise InputError(
                f"{argument(renewal[0])} is for {argument('model', 'renewal')}. Leave it out."
            )
        if self.file is not None:
            if self.name:
                raise InputError(f"Both a model file and {argument('model')} are given. Keep one.")
            return Model.from_toml(self.file).with_values(values)
        if name == "renewal":
            return _built(
                Renewal, name, values | self._renewal_values(), ("r", "interval", "history")
            )
        model = _named(name, values)
        return model if self.start is None else model.rebuilt(start=self.start)

    def _renewal_values(self) -> dict[str, Any]:
        interval, to_death = self.serial_interval, self.death_delay
        values = {
            "interval": interval.delay("serial_interval", self.rounding) if interval else None,
            "death_delay": to_death.delay("death_delay", self.rounding) if to_death else None,
            "history": self.history,
            "dispersion": self.dispersion,
            "start": self.start,
        }
        return {name: value for name, value in values.items() if value is not None}
