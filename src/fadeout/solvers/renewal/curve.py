"""The counts that a renewal process expects."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.exact.renewal.mean import mean_deaths, mean_infections
from fadeout.models.groups import by_name
from fadeout.models.renewal import Renewal
from fadeout.solvers.curve import CASES, Curve, Values, only, steps_of, value_at, values_since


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

    def __init__(self, model: Renewal, observed: str) -> None:
        self.model = model
        self.lead = max(len(model.history) - 1, 0)
        self.deaths = checks.choice("observed", observed, (CASES, "deaths")) == "deaths"
        if self.deaths and not np.any(model.fatality):
            raise InputError(
                f"The model has no deaths. Give it a fatality and a {subject('death_delay')}."
            )
        self.groups = model.by_group()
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

    def _from_day(self, values: Values, start: int, edges: Array) -> Array:
        history, days = self._history(values), np.arange(start + 1, edges[-1])
        fatality = np.full(len(history), [only(values[name]) for name in self.shares])
        groups = self.groups._replace(history=history, fatality=fatality)
        if self.model.population and (groups.susceptible < 0).any():
            return np.full(len(edges) - 1, math.nan)
        arrivals = self.entry @ np.array([value_at(values[name], days) for name in self.imports])
        for day, cases in self.model.seeds.items():
            if day <= len(days):
                arrivals[:, day - 1] += cases
        r = value_at(_with_contact(values), days)
        by_group = mean_infections(groups, arrivals, r, self.model.interval)
        if self.deaths:
            by_group = mean_deaths(groups, by_group, self.model.death_delay)
        daily = by_group.sum(axis=0)
        places = np.maximum(edges - (start + 1 - history.shape[1]), 0).astype(int)
        sums = np.add.reduceat(np.append(daily, 0.0), np.minimum(places, len(daily)))[:-1]
        return np.where(np.diff(places) > 0, sums, 0.0)

    def expected(self, values: Values, start: float, edges: Array) -> Array:
        """A start between two days shares the first cases between them."""
        day, late = math.floor(start), start % 1
        with np.errstate(all="ignore"):
            means = (1 - late) * self._from_day(values, day, edges)
            return means + late * self._from_day(values, day + 1, edges) if late else means

    def fitted(self, values: Values, start: int, date: dt.date | None) -> Renewal:
        history = self._history(values).T
        counts = np.where(history > 0, np.maximum(history.round(), 1), 0)
        imports = [values_since(values[name], start) for name in self.imports]
        fatality = [only(values[name]) for name in self.shares]
        return self.model.with_values(
            {
                "r": values_since(_with_contact(values), start),
                "history": counts if self.model.groups else counts[:, 0],
                "imports": imports if len(imports) > 1 else imports[0],
                "fatality": fatality if len(fatality) > 1 else fatality[0],
                "start": date,
            }
        )
