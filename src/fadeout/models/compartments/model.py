"""A compartment model: a Markov chain written as transitions and their rates."""

import datetime as dt
import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array, frozen
from fadeout.core.dates import as_date
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.core.result import notebook_cell
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.models.compartments import expression
from fadeout.models.compartments.expression import TIME, Expression
from fadeout.models.compartments.model_file import read_model_file
from fadeout.models.compartments.transition import Transition, parse_transition

MAX_COMPARTMENTS = 5000
MAX_TRANSITIONS = 20_000


class ModelArguments(TypedDict, total=False):
    """The arguments of `Model`."""

    transitions: Sequence[Sequence[Any]]
    parameters: Mapping[str, float | Schedule]
    initial: Mapping[str, float]
    infected: str | Sequence[str]
    start: dt.date | str | None
    name: str


@lru_cache(maxsize=64)
def _rate_function(
    rates: tuple[Expression, ...], compartments: tuple[str, ...], parameters: tuple[str, ...]
) -> Callable[..., tuple[Any, ...]]:
    code = {TIME: "t"}
    code |= {name: f"x[{index}]" for index, name in enumerate(compartments)}
    code |= {name: f"p[{index}]" for index, name in enumerate(parameters)}
    scope = {name: getattr(np, name) for name in expression.FUNCTIONS}
    scope |= {"min": np.minimum, "max": np.maximum, "__builtins__": {}}

    def as_numpy(leaf: float | str) -> Expression:  # so that 1/0 gives inf, and not an exception
        if isinstance(leaf, str):
            return leaf
        name = code[repr(leaf)] = code.get(repr(leaf), f"c{len(code)}")
        scope[name] = np.float64(leaf)
        return repr(leaf)

    terms = [expression.source(expression.substituted(rate, as_numpy), code) for rate in rates]
    function: Callable[..., tuple[Any, ...]] = eval(f"lambda x, p, t: ({', '.join(terms)},)", scope)
    return function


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


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """Compartments of people, and the random events that move them in continuous time.

    The arguments become attributes. `fadeout.models` builds the usual models.

    Parameters
    ----------
    transitions : list of (equation, rate)
        Pairs such as `("S -> I", "beta*S*I/N")`; also "X -> 2 X", "X -> 0", "0 -> 5 X". A rate is
        events a day in the whole population, written in compartments, parameters and the time
        `t`, with `+ - * / **`, exp, log, sqrt, tanh, sin, cos, min and max. It is 0 while a
        compartment on the left holds too few.
    parameters : mapping
        Names to numbers or Schedules.
    initial : mapping
        A whole count for every compartment.
    infected : list of str, or str
        The compartments that must all be empty for infection to be extinct, the latent ones
        included. Any event that raises their total is a new case.
    start : date, optional
        The date of time 0, for schedules with dates.
    name : str
        For reports.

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
    start: dt.date | None
    name: str

    def __init__(
        self,
        transitions: Sequence[Sequence[Any]],
        parameters: Mapping[str, float | Schedule],
        initial: Mapping[str, float],
        infected: str | Sequence[str],
        *,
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
        if isinstance(infected, str):
            infected = [infected]
        if not isinstance(infected, list | tuple) or not infected:
            raise InputError("infected must list compartments, such as ['E', 'I'].")
        for compartment in infected:
            checks.choice("An infected compartment", compartment, initial)
        day_zero = None if start is None else as_date("start", start)
        fields = {
            "transitions": tuple(
                parse_transition(pair, initial, parameters) for pair in transitions
            ),
            "parameters": {
                key: as_schedule(key, value, start=day_zero, first=0, least=-math.inf)
                if isinstance(value, Schedule)
                else checks.number(f"The parameter {key}", value)
                for key, value in parameters.items()
            },
            "initial": {
                key: checks.count(f"The initial count of {key}", value)
                for key, value in initial.items()
            },
            "infected": tuple(key for key in initial if key in infected),
            "start": day_zero,
            "name": str(name),
        }
        for field, value in fields.items():
            object.__setattr__(self, field, value)
        self.checked_rates(self.state, 0.0)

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
            raise InputError(f"{path}: {error}") from None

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
            Any of `transitions`, `parameters`, `initial`, `infected`, `start` and `name`.
        """
        merged: dict[str, Any] = {**self.to_dict(), **arguments}
        return Model(**merged)

    def essential(self) -> "Model":
        """The model without the compartments and events that cannot affect infection."""
        kept, known = set(self.infected), 0
        events: list[Transition] = []
        while len(kept) > known:
            known = len(kept)
            events = [
                event
                for event in self.transitions
                if any(event.change(name) for name in kept & {*event.consumed, *event.produced})
            ]
            kept |= {name for event in events for name in expression.names(event.rate)}

        def side(people: Mapping[str, int]) -> str:
            terms = [f"{n} {name}".removeprefix("1 ") for name, n in people.items() if name in kept]
            return " + ".join(terms) or "0"

        if not events:
            return self
        return self.rebuilt(
            transitions=[(f"{side(e.consumed)} -> {side(e.produced)}", e.formula) for e in events],
            initial={name: count for name, count in self.initial.items() if name in kept},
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
    def new_cases(self) -> Array:
        """[transition]: the new infections in one event."""
        return frozen(np.maximum(self.change[:, self.is_infected].sum(axis=1), 0), np.int64)

    @cached_property
    def names_in_rates(self) -> frozenset[str]:
        """The compartments and parameters that the rates use, and "t" if they use the time."""
        return frozenset().union(*(expression.names(event.rate) for event in self.transitions))

    @cached_property
    def change_times(self) -> tuple[float, ...]:
        """The times after 0 at which a Schedule steps."""
        used = (value for key, value in self.parameters.items() if key in self.names_in_rates)
        steps = {time for value in used if isinstance(value, Schedule) for time in value.times}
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
        evaluate = _rate_function(parts, (), tuple(self.parameters))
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
        return _rate_function(rates, self.compartments, tuple(self.parameters))

    def to_dict(self) -> dict[str, Any]:
        """The arguments that build this model."""
        return {
            "name": self.name,
            "transitions": [(event.equation, event.formula) for event in self.transitions],
            "parameters": dict(self.parameters),
            "initial": dict(self.initial),
            "infected": self.infected,
            "start": self.start,
        }

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_evaluate"}

    def _repr_html_(self) -> str:
        return notebook_cell(self)

    def __repr__(self) -> str:
        return "Model(\n" + "".join(f"    {k}={v!r},\n" for k, v in self.to_dict().items()) + ")"
