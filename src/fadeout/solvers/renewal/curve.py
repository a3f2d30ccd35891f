"""The counts that a renewal process expects."""

import datetime as dt
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.exact.renewal.linear_noise import Course, follow, spreading_of
from fadeout.models.groups import by_name
from fadeout.models.kalman import Readings
from fadeout.models.renewal import Renewal
from fadeout.solvers.curve import (
    CASES,
    Curve,
    Values,
    Watched,
    only,
    steps_of,
    value_at,
    values_since,
)

_MOST_ENTRIES = 400  # of a state that is given a covariance


def _with_contact(values: Values) -> Mapping[float, float]:
    """The steps of R times "contact"."""
    r, contact = values["r"], values["contact"]
    if len(contact) == 1:
        return {time: level * only(contact) for time, level in r.items()}
    times = [-math.inf, *sorted(r)[1:], *sorted(contact)[1:]]
    return dict(zip(times, value_at(r, times) * value_at(contact, times), strict=True))


class RenewalCurve(Curve):
    """Infections or deaths. The history ends on the day of the start, and the seeds follow it.

    "contact" multiplies R, so that a control can be fitted as a share of R₀. Imports or fatality
    that the model has for each group are values of their own, such as "fatality_old".
    """

    def __init__(self, model: Renewal, observed: Sequence[Watched]) -> None:
        self.model = model
        self.lead = max(len(model.history) - 1, 0)
        counted = [checks.choice("observed", x.what, (CASES, "deaths")) for x in observed]
        if any(each.occupancy for each in observed):
            raise InputError(
                "A renewal process has no one in bed or in hospital. Fit occupancy with a "
                "compartment model."
            )
        if "deaths" in counted and not np.any(model.fatality):
            raise InputError(
                f"The model has no deaths. Give it a fatality and a {subject('death_delay')}."
            )
        self.groups = model.by_group()
        self.spreading = spreading_of(model, np.equal(counted, "deaths"))
        self.can_follow_chance = len(self.spreading.carriers) <= _MOST_ENTRIES
        # One value for imports needs a population by which to share them.
        shared = model.population is not None and not isinstance(model.imports, tuple)
        imports = self._named("imports", model.imports if shared else model.imports_by_group())
        fatality = self._named("fatality", model.fatality)
        # [group, name]: where each of the named imports arrives
        self.entry = model.import_shares()[:, None] if shared else np.eye(len(imports))
        self.imports, self.shares = list(imports), list(fatality)
        self.stepped, self.sizes = ["r", "contact", *imports], ["history"]
        given = {"r": model.r, "contact": 1, **imports, **fatality}
        first = self.groups.history
        if first.any() or not model.groups:  # or else the first cases would have no group
            given["history"] = first.sum()
        self.values = {name: steps_of(value) for name, value in given.items()}
        self.shape = first if first.any() else np.ones((len(first), 1))

    def _named(self, name: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, tuple):
            return {name: value}
        return dict(zip(by_name(name, self.model.groups) or [name], value, strict=True))

    def _history(self, values: Values) -> Array:
        total = only(values["history"]) if "history" in values else 0.0
        return np.asarray(self.shape * total / self.shape.sum())

    def _from_day(self, values: Values, start: int, readings: Readings, with_chance: bool) -> Array:
        history, days = self._history(values), np.arange(start + 1, readings.times[-1])
        susceptible = self.groups._replace(history=history).susceptible
        if (susceptible < 0).any():
            return np.full((2, len(readings.times)), math.nan)
        imports = self.entry @ np.array([value_at(values[name], days) for name in self.imports])
        seeds = np.zeros(imports.shape)
        for day, cases in self.model.seeds.items():
            if day <= len(days):
                seeds[:, day - 1] = cases
        course = Course(
            r=np.concatenate([np.zeros(history.shape[1]), value_at(_with_contact(values), days)]),
            certain=np.ascontiguousarray(np.hstack([history, seeds])),
            imports=np.ascontiguousarray(np.hstack([np.zeros(history.shape), imports])),
            susceptible=susceptible,
            fatality=np.full(len(history), [only(values[name]) for name in self.shares]),
        )
        since = readings._replace(times=readings.times - (start + 1 - history.shape[1]))
        return follow(self.spreading, course, since, with_chance)

    def predicted(
        self, values: Values, start: float, readings: Readings, with_chance: bool
    ) -> Array:
        """A start between two days gives a prediction between theirs."""
        day, late = math.floor(start), start % 1
        with np.errstate(all="ignore"):
            early = self._from_day(values, day, readings, with_chance)
            if not late:
                return early
            return (1 - late) * early + late * self._from_day(
                values, day + 1, readings, with_chance
            )

    def parameters(self, values: Values, start: int, names: Collection[str]) -> dict[str, Any]:
        imports = [values_since(values[name], start) for name in self.imports]
        fatality = [only(values[name]) for name in self.shares]
        found = {
            "r": values_since(_with_contact(values), start),
            "imports": imports if len(imports) > 1 else imports[0],
            "fatality": fatality if len(fatality) > 1 else fatality[0],
        }
        parts = {"r": ["r", "contact"], "imports": self.imports, "fatality": self.shares}
        return {key: value for key, value in found.items() if not {*names}.isdisjoint(parts[key])}

    def fitted(self, values: Values, start: int, date: dt.date | None) -> Renewal:
        history = self._history(values).T
        counts = np.where(history > 0, np.maximum(history.round(), 1), 0)
        first = {"history": counts if self.model.groups else counts[:, 0], "start": date}
        return self.model.with_values(self.parameters(values, start, values) | first)
