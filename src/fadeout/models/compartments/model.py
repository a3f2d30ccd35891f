"""A compartment model: a Markov chain written as transitions and their rates."""

import datetime as dt
import math
import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array, frozen
from fadeout.core.dates import as_date
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.core.messages import Note
from fadeout.core.progress import working
from fadeout.core.result import notebook_cell
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.models.compartments import expression
from fadeout.models.compartments.evaluate import rate_function
from fadeout.models.compartments.expression import TIME, Expression
from fadeout.models.compartments.model_file import read_model_file
from fadeout.models.compartments.routes import Routes, read_routes
from fadeout.models.compartments.shorthand import (
    Pulse,
    counted_transitions,
    expand_pulses,
    parse_derived,
)
from fadeout.models.compartments.transition import Transition, parse_transition

MAX_COMPARTMENTS = 5000
MAX_TRANSITIONS = 20_000


class ModelArguments(TypedDict, total=False):
    """The arguments of `Model`."""

    transitions: Sequence[Sequence[Any]]
    parameters: Mapping[str, float | Schedule]
    initial: Mapping[str, float]
    infected: str | Sequence[str]
    reservoirs: str | Sequence[str]
    cases: str | Sequence[str | int] | None
    derived: Mapping[str, str] | None
    events: Sequence[Pulse]
    start: dt.date | str | None
    name: str


def _checked_names(role: str, values: Any) -> Mapping[str, Any]:
    if not isinstance(values, Mapping):
        raise InputError(f"{role} must map names to values, such as {{'I': 1}}.")
    for name in values:
        if not isinstance(name, str) or not re.fullmatch(expression.NAME, name) or name == TIME:
            raise InputError(
                f"{quoted(name)} cannot be a name in {role}. Use letters, digits and _, starting "
                "with a letter; t is the time."
            )
    return values


def _listed(role: str, names: Any, compartments: Collection[str]) -> tuple[str, ...]:
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list | tuple):
        raise InputError(f"{role} must list compartments, such as ['E', 'I'].")
    for name in names:
        checks.choice(
            "An infected compartment" if role == "infected" else "A reservoir", name, compartments
        )
    return tuple(name for name in compartments if name in names)


class _InFull(tuple[str, ...]):
    """The infected of a model made from another, whose routes of infection are already known."""


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """Compartments of people, and the random events that move them in continuous time.

    The arguments become attributes. `fadeout.models` builds the usual models.

    Parameters
    ----------
    transitions : list of (equation, rate)
        Pairs such as `("S -> I", "beta*S*I/N")`; also "X -> 2 X", "X -> 0", "0 -> 5 X". A rate is
        events a day in the whole population, written in compartments, parameters and the time
        `t`, with `+ - * / ** %`, comparisons, exp, log, sqrt, tanh, sin, cos, abs, floor, min and
        max. It is 0 while a compartment on the left holds too few.
    parameters : mapping
        Names to numbers or Schedules.
    initial : mapping
        A whole count for every compartment.
    infected : list of str, or str
        The compartments of infected people. Any event that raises their total is a new infection.
        A compartment that can lead to infection and is not listed is added, with a note.
    reservoirs : list of str, optional
        Those that keep infection alive but hold no cases: water, vectors, carcasses. Infection is
        extinct when they and the infected are all empty.
    cases : list of str, optional
        The transitions that count as cases, such as `["E -> I"]`; by default, new infections.
    derived : mapping, optional
        Names for formulas that rates may use: `{"N": "S + I + R", "beta": "R0*gamma"}`.
    events : list of mappings, optional
        Pulses such as `{"move": "S -> V", "share": 0.8, "first": 30, "every": 365}`. Each person
        moves with the chance `share`, a number or a formula. Without `every` it happens once.
        Each becomes a transition and a parameter of the model.
    start : date, optional
        The date of time 0, for schedules with dates.
    name : str
        For reports.

    Attributes
    ----------
    notes : tuple of str
        What was read into the model that was not stated. Results repeat these.

    Raises
    ------
    InputError
        If a rate holds an unknown name, or is negative or not finite at the start.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.Model(
    ...     transitions=[("S -> I", "beta*S*I/N"), ("I -> R", "gamma*I")],
    ...     parameters={"beta": 0.05, "gamma": 0.1, "N": 100},
    ...     initial={"S": 97, "I": 3, "R": 0},
    ...     infected=["I"],
    ... )
    >>> round(fo.basic_reproduction_number(model), 2)  # beta / gamma
    0.5
    """

    transitions: tuple[Transition, ...]
    parameters: Mapping[str, float | Schedule]
    initial: Mapping[str, int]
    infected: tuple[str, ...]
    reservoirs: tuple[str, ...]
    cases: tuple[str | int, ...] | None
    derived: Mapping[str, str]
    notes: tuple[str, ...]
    start: dt.date | None
    name: str

    @working("Building the model")
    def __init__(
        self,
        transitions: Sequence[Sequence[Any]],
        parameters: Mapping[str, float | Schedule],
        initial: Mapping[str, float],
        infected: str | Sequence[str],
        *,
        reservoirs: str | Sequence[str] = (),
        cases: str | Sequence[str | int] | None = None,
        derived: Mapping[str, str] | None = None,
        events: Sequence[Pulse] = (),
        start: dt.date | str | None = None,
        name: str = "model",
    ) -> None:
        _checked_names("parameters", parameters)
        _checked_names("initial", initial)
        if not isinstance(transitions, list | tuple) or not transitions:
            raise InputError("transitions must list pairs such as ['S -> I', 'beta*S*I/N'].")
        checks.count("The number of transitions", len(transitions), most=MAX_TRANSITIONS)
        checks.count("The number of compartments", len(initial), least=1, most=MAX_COMPARTMENTS)
        if both := sorted(parameters.keys() & initial.keys()):
            raise InputError(f"{quoted(both[0])} is a compartment and a parameter. Rename one.")
        listed = Routes(
            _listed("infected", infected, initial), _listed("reservoirs", reservoirs, initial)
        )
        if not listed.infected:
            raise InputError("infected must list compartments, such as ['E', 'I'].")
        if both := sorted({*listed.infected} & {*listed.reservoirs}):
            raise InputError(f"{quoted(both[0])} is infected and a reservoir. Keep it in one list.")
        day_zero = None if start is None else as_date("start", start)
        formulas = {
            key: str(text) for key, text in _checked_names("derived", derived or {}).items()
        }
        pulses, switches = expand_pulses(
            events, initial, [*initial, *parameters, *formulas], day_zero
        )
        values = {**parameters, **switches}
        trees = parse_derived(formulas, [*initial, *values])
        self._set(
            transitions=tuple(
                parse_transition(pair, initial, values, trees) for pair in (*transitions, *pulses)
            ),
            parameters={
                key: as_schedule(key, value, start=day_zero, first=0, least=-math.inf, repeats=True)
                if isinstance(value, Schedule)
                else checks.number(f"The parameter {key}", value)
                for key, value in values.items()
            },
            initial={
                key: checks.count(f"The initial count of {key}", value)
                for key, value in initial.items()
            },
            cases=(cases,) if isinstance(cases, str) else cases and tuple(cases),
            derived=formulas,
            start=day_zero,
            name=str(name),
            _listed=listed,
            _trees=trees,
        )
        self._read_routes(in_full=isinstance(infected, _InFull))
        self.checked_rates(self.state, 0.0)

    def _set(self, **fields: Any) -> None:
        for field, value in fields.items():
            object.__setattr__(self, field, value)

    def _read_routes(self, in_full: bool) -> None:
        places = self.counted
        counted = None if places is None else [self.transitions[place] for place in places]
        routes = vars(self)["_listed"]
        if not in_full:
            ending = [
                key
                for key, value in self.parameters.items()
                if isinstance(value, Schedule) and not value.period and not value.values[-1]
            ]
            routes = read_routes(
                self.transitions, self.initial, routes, counted, self.zero_parameters, ending
            )
        self._set(**routes._asdict())
        for event in counted or ():
            if not any(event.change(name) for name in self.carriers):
                raise InputError(
                    f"{quoted(event.equation)} in cases can happen after infection has gone. "
                    "Count a transition into or out of an infected compartment."
                )

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> "Model":
        """Read a model from a TOML file, whose keys are the constructor's arguments.

        Parameters
        ----------
        path : str or Path
            The file. Unless it gives a `name`, the model is named after it.
        """
        arguments = read_model_file(path)
        try:
            return cls(**arguments)
        except InputError as error:
            raise InputError(Note("general.labelled", label=path, note=error.note)) from None

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        """A copy with some parameters or initial counts changed.

        Parameters
        ----------
        values : mapping
            By the name of the parameter or compartment: `{"beta": 0.03, "I": 5}`. No other count
            changes to make up for it.
        """
        for key in values:
            if key not in self.parameters and key not in self.initial:
                raise InputError(
                    f"{quoted(key)} is no parameter or compartment of the model. "
                    f"{suggestion(key, [*self.parameters, *self.initial])}"
                )
        return self.rebuilt(
            parameters={key: values.get(key, old) for key, old in self.parameters.items()},
            initial={key: values.get(key, old) for key, old in self.initial.items()},
        )

    def rebuilt(self, **arguments: Unpack[ModelArguments]) -> "Model":
        """A copy with some of the constructor's arguments replaced.

        Parameters
        ----------
        **arguments
            Any of the constructor's.
        """
        merged: dict[str, Any] = {**self.to_dict(), **arguments}
        return Model(**merged)

    def with_same_routes(self, **arguments: Unpack[ModelArguments]) -> "Model":
        """As `rebuilt`, for a solver's own variant: which compartments carry infection is kept.

        Parameters
        ----------
        **arguments
            Any of the constructor's.
        """
        known: dict[str, Any] = {"reservoirs": self.reservoirs, "cases": self.counted, **arguments}
        known["infected"] = _InFull(arguments.get("infected", self.infected))
        return self.rebuilt(**known)

    def essential(self) -> "Model":
        """The model without the compartments and events that cannot affect infection."""
        return self._essential or self

    @cached_property
    def _essential(self) -> "Model | None":
        kept, known = set(self.carriers), 0
        events: dict[int, Transition] = {}
        while len(kept) > known:
            known = len(kept)
            events = {
                place: event
                for place, event in enumerate(self.transitions)
                if not kept.isdisjoint([*event.gains, *event.losses])
            }
            kept |= {name for event in events.values() for name in expression.names(event.rate)}

        def side(people: Mapping[str, int]) -> str:
            terms = [f"{n} {name}".removeprefix("1 ") for name, n in people.items() if name in kept]
            return " + ".join(terms) or "0"

        if not events:
            return None
        gone, trees = self.initial.keys() - kept, vars(self)["_trees"]
        return self.with_same_routes(
            transitions=[
                (f"{side(e.consumed)} -> {side(e.produced)}", e.formula) for e in events.values()
            ],
            initial={name: count for name, count in self.initial.items() if name in kept},
            derived={
                key: text
                for key, text in self.derived.items()
                if gone.isdisjoint(expression.names(trees[key]))
            },
            cases=self.counted and [new for new, old in enumerate(events) if old in self.counted],
        )

    @property
    def compartments(self) -> tuple[str, ...]:
        """Their names, in the order of `initial`."""
        return tuple(self.initial)

    @cached_property
    def state(self) -> Array:
        """The initial counts, as floats."""
        return frozen(list(self.initial.values()))

    @cached_property
    def is_infected(self) -> Array:
        """[compartment]: whether it is one of `infected`."""
        return frozen([name in self.infected for name in self.initial], bool)

    @cached_property
    def change(self) -> Array:
        """[transition, compartment]: what one event adds."""
        column = {name: index for index, name in enumerate(self.initial)}
        matrix = np.zeros((len(self.transitions), len(column)), np.int32)
        for row, event in zip(matrix, self.transitions, strict=True):
            for name in (*event.consumed, *event.produced):
                row[column[name]] = event.change(name)
        return frozen(matrix, np.int32)

    @cached_property
    def carriers(self) -> tuple[str, ...]:
        """The compartments that keep infection alive: the infected and the reservoirs."""
        alive = {*self.infected, *self.reservoirs}
        return tuple(name for name in self.initial if name in alive)

    @cached_property
    def is_carrier(self) -> Array:
        """[compartment]: whether it is one of `carriers`."""
        return frozen(np.isin(self.compartments, self.carriers), bool)

    @cached_property
    def new_infections(self) -> Array:
        """[transition]: the people newly infected in one event."""
        return frozen(np.maximum(self.change[:, self.is_infected].sum(axis=1), 0), np.int64)

    @cached_property
    def new_carriers(self) -> Array:
        """[transition]: the same, with all that enters a reservoir from outside the carriers."""
        added = np.maximum(self.change[:, self.is_carrier].sum(axis=1), 0)
        return frozen(np.maximum(added, self.new_infections), np.int64)

    @cached_property
    def counted(self) -> tuple[int, ...] | None:
        """The places among `transitions` of those in `cases`, if it was given."""
        if self.cases is None:
            return None
        return counted_transitions(self.cases, self.transitions, self.initial)

    @cached_property
    def new_cases(self) -> Array:
        """[transition]: the cases that one event counts as."""
        if self.counted is None:
            return self.new_infections
        chosen = np.isin(np.arange(len(self.transitions)), self.counted)
        return frozen(np.where(chosen, np.maximum(self.new_infections, 1), 0), np.int64)

    @cached_property
    def zero_parameters(self) -> frozenset[str]:
        """The parameters that are 0 at all times."""
        return frozenset(
            key
            for key, value in self.parameters.items()
            if (not any(value.values) if isinstance(value, Schedule) else value == 0)
        )

    @cached_property
    def repeating(self) -> Mapping[str, Schedule]:
        """The Schedules in the rates that have a period."""
        return {
            key: value
            for key, value in self.parameters.items()
            if isinstance(value, Schedule) and value.period and key in self.names_in_rates
        }

    @cached_property
    def names_in_rates(self) -> frozenset[str]:
        """The compartments and parameters that the rates use, and "t" if they use the time."""
        return frozenset().union(*(expression.names(event.rate) for event in self.transitions))

    @cached_property
    def change_times(self) -> tuple[float, ...]:
        """The times after 0 at which a Schedule steps; for one that repeats, over a century."""
        used = (value for key, value in self.parameters.items() if key in self.names_in_rates)
        steps = {
            time
            for value in used
            if isinstance(value, Schedule)
            for time in value.unrolled[0].tolist()
        }
        return tuple(sorted(time for time in steps if time > 0))

    @property
    def varies(self) -> bool:
        """Whether any rate depends on time."""
        return TIME in self.names_in_rates or bool(self.change_times)

    def parameters_at(self, t: ArrayLike) -> list[Any]:
        """The value of each parameter, in the order of `parameters`.

        Parameters
        ----------
        t : float or array
            Days from 0. For an array, a Schedule gives an array.
        """
        return [
            value.at(t) if isinstance(value, Schedule) else np.float64(value)
            for value in self.parameters.values()
        ]

    def rates(self, state: Array, t: ArrayLike = 0.0) -> Array:
        """[transition, ...]: events a day.

        Unchecked, and open to complex counts, which is how derivatives are taken.

        Parameters
        ----------
        state : array
            [compartment, ...]: the counts.
        t : float or array
            Days from 0. It broadcasts with the later axes of `state`.
        """
        times = np.asarray(t, dtype=float)[()]
        with np.errstate(all="ignore"):
            values = self._evaluate(state, self.parameters_at(times), times)
        shape = np.broadcast_shapes(np.shape(state)[1:], np.shape(times))
        result = np.empty((len(values), *shape), np.result_type(state, float))
        for index, value in enumerate(values):
            result[index] = value
        return result

    def checked_rates(self, state: Array, t: ArrayLike = 0.0) -> Array:
        """`rates`, or an error that names a transition whose rate is negative or not finite.

        Parameters
        ----------
        state : array
            [compartment, ...]: the counts.
        t : float or array
            Days from 0.
        """
        rates = self.rates(state, t)
        wrong = ~((rates >= 0) & (rates < math.inf))
        if wrong.any():
            transition, *where = np.argwhere(wrong)[0]

            def there(values: Any) -> float:
                return float(np.broadcast_to(values, rates.shape[1:])[tuple(where)])

            rate = there(rates[transition])
            raise self.rate_error(transition, rate, [there(counts) for counts in state], there(t))
        return rates

    def constants(self, parts: tuple[Expression, ...], times: Array) -> Array:
        """[part, time]: the values of expressions that hold no compartment.

        Parameters
        ----------
        parts : tuple of Expression
            Parsed parts of rates.
        times : array
            Days from 0.
        """
        if not parts:
            return np.zeros((0, len(times)))
        evaluate = rate_function(parts, (), tuple(self.parameters))
        with np.errstate(all="ignore"):
            values = evaluate((), self.parameters_at(times), times)
        return np.array([np.broadcast_to(value, times.shape) for value in values])

    def rate_error(
        self, transition: int, rate: float, state: Array | Sequence[float], t: float
    ) -> InputError:
        """The error to raise for a rate that is negative or not finite.

        Parameters
        ----------
        transition : int
            Its place in `transitions`, from 0.
        rate : float
            The value that it took.
        state : array
            The count in each compartment then.
        t : float
            The time then, in days.
        """
        event = self.transitions[transition]
        used = expression.names(event.rate)
        counts = "".join(
            f", {name} = {count:.15g}"
            for name, count in zip(self.initial, state, strict=True)
            if name in used
        )
        return InputError(
            f"The rate of {event} is {rate:g} at t = {t:g}{counts}. A rate must be finite and at "
            "least 0: check the parameters, or bound it with max() or min()."
        )

    @cached_property
    def _evaluate(self) -> Callable[..., tuple[Any, ...]]:
        rates = tuple(event.rate for event in self.transitions)
        return rate_function(rates, self.compartments, tuple(self.parameters))

    def to_dict(self) -> dict[str, Any]:
        """The arguments that build this model."""
        listed = vars(self)["_listed"]
        optional = {
            "reservoirs": listed.reservoirs,
            "cases": self.cases,
            "derived": dict(self.derived),
        }
        return {
            "name": self.name,
            "transitions": [(event.equation, event.formula) for event in self.transitions],
            "parameters": dict(self.parameters),
            "initial": dict(self.initial),
            "infected": listed.infected,
            **{key: value for key, value in optional.items() if value},
            "start": self.start,
        }

    def __getstate__(self) -> dict[str, Any]:
        return {
            key: value
            for key, value in vars(self).items()
            if key not in ("_evaluate", "_essential")
        }

    def _repr_html_(self) -> str:
        return notebook_cell(self)

    def __repr__(self) -> str:
        return "Model(\n" + "".join(f"    {k}={v!r},\n" for k, v in self.to_dict().items()) + ")"
