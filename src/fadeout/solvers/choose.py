"""Choosing the method by which a distribution is found."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import (
    Any,
    TypeVar,
    get_args,
)

from fadeout.core import checks
from fadeout.core.caveats import with_caveats
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.types import Method
from fadeout.solvers.protocol import Solver
from fadeout.solvers.sampling import Sampling
from fadeout.solvers.theory import Laws

Law = TypeVar("Law", TimeDistribution, CountDistribution)


def _best(solver: Solver, ask: Callable[[Laws], Law], sampling: Sampling | None) -> Law:
    """By the most accurate method that is affordable; with no `sampling`, never by simulation."""
    theory = solver.theory
    try:
        return ask(theory.exact(quick=True))
    except MethodError:
        if theory.exact_is_final:
            raise
    if sampling is not None and not theory.branching_serves():
        with suppress(MethodError):
            return ask(sampling.quick_sample(solver))
        with suppress(MethodError):
            return ask(solver.endemic(sampling))
    return ask(theory.branching())


def _time(laws: Laws) -> TimeDistribution:
    return laws.extinction_time()


def _cases(laws: Laws) -> CountDistribution:
    return laws.total_cases()


@dataclass(frozen=True)
class Choice:
    """The method that the user asked for, and how to simulate if it comes to that."""

    method: str = "auto"
    sampling: Sampling = field(default_factory=Sampling)

    @classmethod
    def of(cls, method: str, options: Mapping[str, Any]) -> "Choice":
        """A wrong option is an error even where no run is needed."""
        checks.choice("method", method, get_args(Method))
        for name in options:
            checks.choice("An option", name, (each.name for each in fields(Sampling)))
        if method == "leap":
            return cls("simulation", Sampling(**{**options, "leap": True}))
        return cls(method, Sampling(**options))

    def by(self, method: str) -> "Choice":
        return replace(self, method=method)

    def _found(self, solver: Solver, ask: Callable[[Laws], Law]) -> Law:
        theory = solver.theory
        methods: dict[str, Callable[[], Laws]] = {
            "exact": theory.exact,
            "branching": theory.branching,
            "asymptotic": theory.asymptotic,
            "implicit-euler": theory.implicit_euler,
            "simulation": partial(self.sampling.sample, solver),
        }
        if self.method == "auto":
            law = _best(solver, ask, self.sampling)
        else:
            law = ask(methods[self.method]())
        return replace(law, inputs={"model": solver.model})

    @with_caveats
    def extinction_time(self, solver: Solver) -> TimeDistribution:
        return self._found(solver, _time)

    @with_caveats
    def total_cases(self, solver: Solver) -> CountDistribution:
        return self._found(solver, _cases)


def computed_time(solver: Solver) -> TimeDistribution:
    """The best affordable distribution that owes nothing to simulation."""
    return _best(solver, _time, None)
