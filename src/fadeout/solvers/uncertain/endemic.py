"""The laws of a model in doubt whose infection may stay too long for whole runs."""

from dataclasses import dataclass, replace
from typing import Any

from fadeout.core.caveats import warn
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.solvers.choose import Choice
from fadeout.solvers.protocol import Solver
from fadeout.solvers.sampling import Sampling
from fadeout.solvers.theory import Laws
from fadeout.solvers.uncertain.mixed import MixedLaws

_MOST_DRAWS = 16  # each takes seconds


@dataclass(frozen=True)
class _ByItself:
    """One draw, by the best method for it alone."""

    solver: Solver
    choice: Choice

    def extinction_time(self) -> TimeDistribution:
        return self.choice.extinction_time(self.solver)

    def total_cases(self) -> CountDistribution:
        return self.choice.total_cases(self.solver)


def endemic_laws(solver: Any, sampling: Sampling) -> Laws:
    if not solver.is_endemic():
        raise MethodError("This infection is not endemic. Use the method 'simulation'.")
    model = solver.model
    if len(model.models) > _MOST_DRAWS:
        warn(Note("approximation.draws_few_used", draws=_MOST_DRAWS))
    draws = {name: values[:_MOST_DRAWS] for name, values in model.draws.items()}
    few = replace(model, draws=draws, models=model.models[:_MOST_DRAWS])
    choice = Choice(sampling=sampling)
    return MixedLaws(few, [_ByItself(part, choice) for part in solver.parts[:_MOST_DRAWS]])
