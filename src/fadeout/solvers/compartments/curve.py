"""The counts that a compartment model expects."""

import datetime as dt
import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.schedule import Schedule
from fadeout.models.compartments.model import Model
from fadeout.models.kalman import Readings
from fadeout.simulation.events.flow import follow, layout_of
from fadeout.simulation.events.program import assemble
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

_MOST_ENTRIES = 40  # of a state that is given a covariance


def _tally(model: Model, watched: Watched) -> tuple[Array, Array]:
    """[compartment], those in it at the start; and [transition], what one event adds to it."""
    no_one = np.zeros(len(model.compartments))
    if watched.what == CASES and CASES not in model.compartments:
        inside, added = model.is_infected, model.new_cases
    else:
        names = [name.strip() for name in str(watched.what).split("+")]
        for name in names:
            checks.choice("observed", name, [*[CASES] * (len(names) == 1), *model.compartments])
        inside = np.isin(model.compartments, names)
        added = np.maximum(model.change @ inside, 0)
    if watched.occupancy:
        return inside.astype(float), model.change @ inside
    if not added.any():
        raise InputError(f"No transition adds to {watched.what}. Observe another compartment.")
    return no_one, added


class ModelCurve(Curve):
    """New cases, or the flow into compartments, or the people in them.

    The initial state holds as its day begins.
    """

    def __init__(self, model: Model, observed: Sequence[Watched]) -> None:
        self.model = model
        used = [name for name in model.parameters if name in model.names_in_rates]
        self.stepped = [name for name in used if name not in model.repeating]
        self._used = used
        self._repeating = {
            name: {
                time: value
                for time, value in zip(*each.unrolled, strict=True)
                if time < 2 * TEN_YEARS
            }
            for name, each in model.repeating.items()
        }
        self.sizes = list(model.compartments)
        self.shares = [name for name in self.stepped if name == "fatality"]
        self.values = {name: steps_of(model.parameters[name]) for name in self.stepped}
        self.values |= {name: steps_of(count) for name, count in model.initial.items()}
        self.present, tallied = map(
            np.array, zip(*(_tally(model, x) for x in observed), strict=True)
        )
        self.layout = layout_of(model, tallied)
        self.can_follow_chance = len(self.layout.carriers) <= _MOST_ENTRIES
        # As Schedules, the parameters are read from the table of stages, which is cheap to fill.
        scheduled = {name: Schedule({0: only(self.values[name])}) for name in self.stepped}
        self.program = assemble(
            model.with_same_routes(parameters={**model.parameters, **scheduled})
        )
        self.closed = model.parameters.get("N") == model.state.sum() and "N" in self.stepped
        if (model.change.sum(axis=1) <= 0).all():
            self.people = float(model.state.sum())
        self.rest = int(np.argmax(np.where(model.is_carrier, -1, model.state)))

    def _state(self, values: Values) -> Array:
        state = np.array([only(values[name]) for name in self.sizes])
        name = self.sizes[self.rest]
        if self.closed and values[name] == self.values[name] and name not in self.model.carriers:
            state[self.rest] += only(values["N"]) - state.sum()  # the population stays N
        return state

    def predicted(
        self, values: Values, start: float, readings: Readings, with_chance: bool
    ) -> Array:
        values = {**values, **self._repeating}
        changes = sorted({t for name in self._used for t in values[name] if t > start})
        stages = np.empty((len(changes) + 1, len(self._used) + 1))
        stages[:, 0] = [*(time - start for time in changes), math.inf]
        for column, name in enumerate(self._used, 1):
            steps = values[name]
            stages[:, column] = (
                only(steps) if len(steps) == 1 else value_at(steps, [start, *changes])
            )
        state = self._state(values)
        if state.min() < 0:
            return np.full((2, len(readings.times)), math.nan)
        first = np.concatenate([state[self.layout.compartments], self.present @ state])
        since = readings._replace(times=np.maximum(readings.times - start, 0.0))
        return follow(self.program._replace(stages=stages), self.layout, first, since, with_chance)

    def parameters(self, values: Values, start: int, names: Collection[str]) -> dict[str, Any]:
        return {name: values_since(values[name], start) for name in self.stepped if name in names}

    def fitted(self, values: Values, start: int, date: dt.date | None) -> Model:
        parameters = self.parameters(values, start, self.stepped)
        for name, each in self.model.repeating.items():  # their steps stay on their dates
            cycle = each.period or 1.0
            steps = {(time - start) % cycle: value for time, value in each.items()}
            parameters[name] = Schedule({0: float(each.at(start % cycle))} | steps, period=cycle)
        counts = self._state(values)
        whole = np.where(self.model.is_carrier & (counts > 0), np.maximum(counts, 1), counts)
        return self.model.rebuilt(
            parameters={**self.model.parameters, **parameters},
            initial=dict(zip(self.sizes, whole.round(), strict=True)),
            start=date,
        )
