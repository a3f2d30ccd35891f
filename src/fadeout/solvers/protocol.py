"""All that a question may ask of a model, whatever its kind."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import (
    Any,
    Self,
)

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.spread import Spread
from fadeout.core.messages import Note
from fadeout.simulation.job import Job
from fadeout.simulation.plan import CEILING, Batch, Plan
from fadeout.solvers.approach import Approach, Watch
from fadeout.solvers.curve import Curve, Watched
from fadeout.solvers.setting import Setting
from fadeout.solvers.theory import Laws, Theory


@dataclass(frozen=True, eq=False)
class Solver(ABC):
    """A kind of model is a subclass of this, listed in `registry`.

    It says how its runs are made and when they stop, and it gives four parts: `theory`, `setting`,
    `approach` and `curve`. Each is loaded when first asked for, so that a simulation starts without
    SciPy's solvers. A kind may lack any of the last three.
    """

    model: Any

    @property
    def daily(self) -> bool:
        """Whether time moves in whole days."""
        return False

    @property
    def can_leap(self) -> bool:
        return False

    @property
    def fewest_runs(self) -> int:
        """For a distribution, where the user has not said."""
        return 1000

    @property
    def ceiling(self) -> float:
        """The total cases at which a run is capped."""
        return CEILING

    def of(self, model: Any) -> Self:
        """The solver of another model of this kind."""
        return replace(self, model=model)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), (self.model,)  # without what is cached

    @cached_property
    def theory(self) -> Theory:
        return self._theory()

    @abstractmethod
    def _theory(self) -> Theory: ...

    def setting(self) -> Setting:
        """The epidemic under a control that may be changed or lifted."""
        raise MethodError(Note("lift.unsupported_model", kind=type(self.model).__name__))

    def approach(self, watch: Watch) -> Approach:
        """The epidemic on its way from its first case to a threshold."""
        raise self._only_for_one_population()

    def curve(self, observed: Sequence[Watched]) -> Curve:
        """The counts to expect of what is `observed`, as the model's values vary."""
        raise self._only_for_one_population()

    def endemic(self, sampling: Any) -> Laws:
        """The laws of an infection that stays too long for whole runs."""
        raise MethodError("Only a Model is followed into its endemic state. Use simulate.")

    def is_endemic(self) -> bool:
        return False

    def _only_for_one_population(self) -> InputError:
        return InputError(
            f"This takes a Model or a Renewal, not a {type(self.model).__name__}. Give the model "
            "of one population."
        )

    @property
    def repeats(self) -> bool:
        """Whether it has a Schedule with a period."""
        return False

    @property
    def regions(self) -> tuple[str, ...]:
        return ()

    @abstractmethod
    def job(self, method: str, plan: Plan, window: float | None, deaths: float | None) -> Job:
        """`window` and `deaths` are the user's stops on a trailing mean."""

    def until_escape(self, job: Job) -> Job:
        """With runs stopped once they are too large ever to end."""
        if (above := self.theory.escape()) is None:
            return job
        return replace(
            job, plan=replace(job.plan, stops=job.plan.stops._replace(above=float(above)))
        )

    def spread(self, **values: Array) -> Spread | None:
        """From each outcome's value in each run, where parameters are in doubt."""
        return None

    @abstractmethod
    def sealed_from(self) -> float:
        """The time from which infection, once gone, cannot come back; infinite if it always can."""

    def never_ends(self) -> bool:
        """Whether no run can end by extinction."""
        return math.isinf(self.sealed_from())

    @abstractmethod
    def default_events(self, last_time: float) -> float:
        """The cap on a run's events: late enough for any run that can end, and no later."""

    def refuse_endless(self, method: str) -> None:
        """For runs with no stop of the user's: refuse at once those that would take hours."""
        return

    def leaping_infected(self) -> float:
        """The infected at the start whose course leaping only approximates."""
        return 0.0

    def ran_away(self, batch: Batch) -> Array:
        """[run]: whether it was capped when it had grown past all hope of ending."""
        return np.zeros(len(batch.reason), bool)
