"""The counts that a compartment model expects."""

import datetime as dt
import math

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.schedule import Schedule
from fadeout.models.compartments.model import Model
from fadeout.simulation.events.flow import flows
from fadeout.simulation.events.program import assemble
from fadeout.solvers.curve import CASES, Curve, Values, only, steps_of, value_at, values_since


class ModelCurve(Curve):
    """New cases, or the flow into a compartment. The initial state holds as its day begins."""

    def __init__(self, model: Model, observed: str) -> None:
        checks.choice("observed", observed, [CASES, *model.compartments])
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
        counted = model.new_cases
        if observed in model.compartments:
            counted = np.maximum(model.change[:, model.compartments.index(observed)], 0)
        if not counted.any():
            raise InputError(f"No transition adds to {observed}. Observe another compartment.")
        self.counted = counted.astype(float)
        # As Schedules, the parameters are read from the table of stages, which is cheap to fill.
        scheduled = {name: Schedule({0: only(self.values[name])}) for name in self.stepped}
        self.program = assemble(
            model.with_same_routes(parameters={**model.parameters, **scheduled})
        )
        self.closed = model.parameters.get("N") == model.state.sum() and "N" in self.stepped
        self.rest = int(np.argmax(np.where(model.is_carrier, -1, model.state)))

    def _state(self, values: Values) -> Array:
        state = np.array([only(values[name]) for name in self.sizes])
        name = self.sizes[self.rest]
        if self.closed and values[name] == self.values[name] and name not in self.model.carriers:
            state[self.rest] += only(values["N"]) - state.sum()  # the population stays N
        return state

    def expected(self, values: Values, start: float, edges: Array) -> Array:
        values = {**values, **self._repeating}
        changes = sorted({t for name in self._used for t in values[name] if t > start})
        stages = np.empty((len(changes) + 1, len(self._used) + 1))
        stages[:, 0] = [*(time - start for time in changes), math.inf]
        for column, name in enumerate(self._used, 1):
            steps = values[name]
            stages[:, column] = (
                only(steps) if len(steps) == 1 else value_at(steps, [start, *changes])
            )
        state, totals = np.append(self._state(values), 0.0), np.empty(len(edges))
        program, times = self.program._replace(stages=stages), np.maximum(edges - start, 0.0)
        if state.min() < 0 or not flows(program, state, self.counted, times, totals):
            totals[:] = math.nan
        return totals[1:]

    def fitted(self, values: Values, start: int, date: dt.date | None) -> Model:
        parameters = {name: values_since(values[name], start) for name in self.stepped}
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
