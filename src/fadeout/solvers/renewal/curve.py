"""The counts that a renewal process expects."""

import datetime as dt
import math

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import subject
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.models.kernel import renew
from fadeout.models.renewal import Renewal
from fadeout.solvers.curve import CASES, Curve, Values, only, steps_of, value_at, values_since


class RenewalCurve(Curve):
    """Infections or deaths. The history ends on the day of the start, and the seeds follow it."""

    def __init__(self, model: Renewal, observed: str) -> None:
        self.model = model
        self.lead = max(len(model.history) - 1, 0)
        self.deaths = checks.choice("observed", observed, (CASES, "deaths")) == "deaths"
        if self.deaths and not model.fatality:
            raise InputError(
                f"The model has no deaths. Give it a fatality and a {subject('death_delay')}."
            )
        self.stepped, self.sizes, self.shares = ["r", "imports"], ["history"], ["fatality"]
        self.values = {
            "r": steps_of(model.r),
            "imports": steps_of(model.imports),
            "history": steps_of(sum(model.history)),
            "fatality": steps_of(model.fatality),
        }

    def _history(self, values: Values) -> Array:
        shape = np.array(self.model.history if any(self.model.history) else [1], float)
        return np.asarray(shape * only(values["history"]) / shape.sum())

    def _from_day(self, values: Values, start: int, edges: Array) -> Array:
        history, days = self._history(values), np.arange(start + 1, edges[-1])
        daily = np.concatenate([history, value_at(values["imports"], days)])
        for day, cases in self.model.seeds.items():
            if day <= len(days):
                daily[len(history) + day - 1] += cases
        renew(daily, len(history), value_at(values["r"], days), self.model.interval.pmf)
        if self.deaths and self.model.death_delay:
            daily = only(values["fatality"]) * np.convolve(daily, self.model.death_delay.pmf)
        places = np.maximum(edges - (start + 1 - len(history)), 0).astype(int)
        sums = np.add.reduceat(np.append(daily, 0.0), np.minimum(places, len(daily)))[:-1]
        return np.where(np.diff(places) > 0, sums, 0.0)

    def expected(self, values: Values, start: float, edges: Array) -> Array:
        """A start between two days shares the first cases between them."""
        day, late = math.floor(start), start % 1
        with np.errstate(all="ignore"):
            means = (1 - late) * self._from_day(values, day, edges)
            return means + late * self._from_day(values, day + 1, edges) if late else means

    def fitted(self, values: Values, start: int, date: dt.date | None) -> Renewal:
        history = self._history(values)
        return self.model.with_values(
            {name: values_since(values[name], start) for name in self.stepped}
            | {"history": np.where(history > 0, np.maximum(history.round(), 1), 0)}
            | {"fatality": only(values["fatality"]), "start": date}
        )
