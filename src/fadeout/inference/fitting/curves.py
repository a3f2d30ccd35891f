"""The counts that a deterministic model expects, as its values and its start vary.

Times are days since the model's own day 0. The steps of a Schedule stay there when the start
moves, as a lockdown stays on its date.
"""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.core.schedule import Schedule
from fadeout.exact.renewal.mean import renew
from fadeout.models.compartments.model import Model
from fadeout.models.renewal import Renewal
from fadeout.simulation.events.flow import flows
from fadeout.simulation.events.program import assemble

# For each name, the value from each time on. The first also holds before its time.
Values: TypeAlias = Mapping[str, Mapping[float, float]]
CASES = "cases"


def _steps(value: float | Schedule) -> dict[float, float]:
    return dict(value.items()) if isinstance(value, Schedule) else {-math.inf: float(value)}


def _at(steps: Mapping[float, float], times: Any) -> Array:
    order = sorted(steps)
    levels = np.array([steps[time] for time in order])
    return np.asarray(levels[np.searchsorted(order[1:], times, side="right")])


def only(steps: Mapping[float, float]) -> float:
    return next(iter(steps.values()))


def _since(steps: Mapping[float, float], start: int) -> float | Schedule:
    later = {time - start: steps[time] for time in sorted(steps)[1:] if time > start}
    first = float(_at(steps, start))
    return Schedule({0: first} | later) if later else first


class ModelCurve:
    """New cases, or the flow into a compartment. The initial state holds as its day begins."""

    def __init__(self, model: Model, observed: str) -> None:
        checks.choice("observed", observed, [CASES, *model.compartments])
        self.model = model
        self.stepped = [name for name in model.parameters if name in model.names_in_rates]
        self.sizes = list(model.compartments)
        self.shares = [name for name in self.stepped if name == "fatality"]
        self.values = {name: _steps(model.parameters[name]) for name in self.stepped}
        self.values |= {name: _steps(count) for name, count in model.initial.items()}
        counted = model.new_cases
        if observed in model.compartments:
            counted = np.maximum(model.change[:, model.compartments.index(observed)], 0)
        if not counted.any():
            raise InputError(f"No transition adds to {observed}. Observe another compartment.")
        self.counted = counted.astype(float)
        # As Schedules, the parameters are read from the table of stages, which is cheap to fill.
        scheduled = {name: Schedule({0: only(self.values[name])}) for name in self.stepped}
        self.program = assemble(model.rebuilt(parameters={**model.parameters, **scheduled}))
        self.closed = model.parameters.get("N") == model.state.sum() and "N" in self.stepped
        self.rest = int(np.argmax(np.where(model.is_infected, -1, model.state)))

    def _state(self, values: Values) -> Array:
        state = np.array([only(values[name]) for name in self.sizes])
        name = self.sizes[self.rest]
        if self.closed and values[name] == self.values[name] and name not in self.model.infected:
            state[self.rest] += only(values["N"]) - state.sum()  # the population stays N
        return state

    def expected(self, values: Values, start: float, edges: Array) -> Array:
        changes = sorted({t for name in self.stepped for t in values[name] if t > start})
        stages = np.empty((len(changes) + 1, len(self.stepped) + 1))
        stages[:, 0] = [*(time - start for time in changes), math.inf]
        for column, name in enumerate(self.stepped, 1):
            steps = values[name]
            stages[:, column] = only(steps) if len(steps) == 1 else _at(steps, [start, *changes])
        state, totals = np.append(self._state(values), 0.0), np.empty(len(edges))
        program, times = self.program._replace(stages=stages), np.maximum(edges - start, 0.0)
        if state.min() < 0 or not flows(program, state, self.counted, times, totals):
            totals[:] = math.nan
        return totals[1:]

    def fitted(self, values: Values, start: int, date: dt.date | None) -> Model:
        parameters = {name: _since(values[name], start) for name in self.stepped}
        counts = self._state(values)
        whole = np.where(self.model.is_infected & (counts > 0), np.maximum(counts, 1), counts)
        return self.model.rebuilt(
            parameters={**self.model.parameters, **parameters},
            initial=dict(zip(self.sizes, whole.round(), strict=True)),
            start=date,
        )


class RenewalCurve:
    """Infections or deaths. The history ends on the day of the start, and the seeds follow it."""

    def __init__(self, model: Renewal, observed: str) -> None:
        self.model = model
        self.deaths = checks.choice("observed", observed, (CASES, "deaths")) == "deaths"
        if self.deaths and not model.fatality:
            raise InputError(
                f"The model has no deaths. Give it a fatality and a {argument('death_delay')}."
            )
        self.stepped, self.sizes, self.shares = ["r", "imports"], ["history"], ["fatality"]
        self.values = {
            "r": _steps(model.r),
            "imports": _steps(model.imports),
            "history": _steps(sum(model.history)),
            "fatality": _steps(model.fatality),
        }

    def _history(self, values: Values) -> Array:
        shape = np.array(self.model.history if any(self.model.history) else [1], float)
        return np.asarray(shape * only(values["history"]) / shape.sum())

    def _from_day(self, values: Values, start: int, edges: Array) -> Array:
        history, days = self._history(values), np.arange(start + 1, edges[-1])
        daily = np.concatenate([history, _at(values["imports"], days)])
        for day, cases in self.model.seeds.items():
            if day <= len(days):
                daily[len(history) + day - 1] += cases
        renew(daily, len(history), _at(values["r"], days), self.model.interval.pmf)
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
            {name: _since(values[name], start) for name in self.stepped}
            | {"history": np.where(history > 0, np.maximum(history.round(), 1), 0)}
            | {"fatality": only(values["fatality"]), "start": date}
        )


Curve: TypeAlias = ModelCurve | RenewalCurve
