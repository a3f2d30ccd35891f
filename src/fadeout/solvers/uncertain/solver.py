"""How a model in doubt is solved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError
from fadeout.core.laws.spread import Spread, spread_of_runs
from fadeout.models.uncertain import Uncertain
from fadeout.simulation.draws import draws_simulator
from fadeout.simulation.job import Job
from fadeout.simulation.plan import Batch, Plan
from fadeout.solvers.approach import Approach, Watch
from fadeout.solvers.curve import Curve, Watched
from fadeout.solvers.protocol import Solver
from fadeout.solvers.setting import Setting
from fadeout.solvers.theory import Laws, Theory
from fadeout.solvers.uncertain.draws import each_draw

_TYPICAL = 8  # draws, which with the extreme ones set the default caps


@dataclass(frozen=True, eq=False)
class UncertainSolver(Solver):
    """central: the solver of the model at its central values."""

    model: Uncertain
    central: Solver

    def of(self, model: Any) -> Self:
        return replace(self, model=model, central=self.central.of(model.model))

    def joined(self, central: Solver, parts: Sequence[Solver]) -> Self:
        """The same doubt, about variants of the draws."""
        models = tuple(part.model for part in parts)
        return self.of(replace(self.model, model=central.model, models=models))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), (self.model, self.central)

    @cached_property
    def parts(self) -> list[Solver]:
        return [self.central.of(each) for each in self.model.models]

    def _theory(self) -> Theory:
        from fadeout.solvers.uncertain.theory import UncertainTheory

        return UncertainTheory(self.model, self.central.theory, [x.theory for x in self.parts])

    def setting(self) -> Setting:
        from fadeout.solvers.uncertain.setting import UncertainSetting

        central: Any = self.central.setting()
        parts: Any = [part.setting() for part in self.parts]
        return UncertainSetting(self, central, parts)

    def approach(self, watch: Watch) -> Approach:
        from fadeout.solvers.uncertain.approach import UncertainApproach

        central = self.central.approach(watch)
        parts = each_draw(self.model, self.parts, lambda part: part.approach(watch))
        return UncertainApproach(central.threshold, central.deaths, self.model, central, parts)

    def curve(self, observed: Sequence[Watched]) -> Curve:
        raise InputError("A fit takes no prior doubt. Give single values, or fit those in doubt.")

    def endemic(self, sampling: Any) -> Laws:
        from fadeout.solvers.uncertain.endemic import endemic_laws

        return endemic_laws(self, sampling)

    def is_endemic(self) -> bool:
        return any(part.is_endemic() for part in self.parts)

    @property
    def daily(self) -> bool:
        return self.central.daily

    @property
    def can_leap(self) -> bool:
        return self.central.can_leap

    @property
    def fewest_runs(self) -> int:
        return self.central.fewest_runs

    @property
    def ceiling(self) -> float:
        return self.central.ceiling

    @property
    def repeats(self) -> bool:
        return self.central.repeats

    @property
    def regions(self) -> tuple[str, ...]:
        return self.central.regions

    def job(self, method: str, plan: Plan, window: float | None, deaths: float | None) -> Job:
        parts = tuple(part.job(method, plan, window, deaths) for part in self.parts)
        return replace(parts[0], model=self.model, engine_for=draws_simulator, parts=parts)

    def until_escape(self, job: Job) -> Job:
        pairs = zip(self.parts, job.parts, strict=True)
        return replace(job, parts=tuple(part.until_escape(own) for part, own in pairs))

    def spread(self, **values: Array) -> Spread:
        return spread_of_runs(self.model.draws, **values)

    def sealed_from(self) -> float:
        return max(part.sealed_from() for part in self.parts)

    def never_ends(self) -> bool:
        return any(part.never_ends() for part in self.parts)

    def default_events(self, last_time: float) -> float:
        extreme = [int(end(x)) for x in self.model.draws.values() for end in (np.argmin, np.argmax)]
        judged = {*range(min(_TYPICAL, len(self.parts))), *extreme}
        return max(self.parts[draw].default_events(last_time) for draw in judged)

    def refuse_endless(self, method: str) -> None:
        each_draw(self.model, self.parts, lambda part: part.refuse_endless(method))

    def leaping_infected(self) -> float:
        return max(part.leaping_infected() for part in self.parts)

    def ran_away(self, batch: Batch) -> Array:
        gone, draws = np.zeros(len(batch.reason), bool), len(self.parts)
        for draw, part in enumerate(self.parts):
            gone[draw::draws] = part.ran_away(type(batch)(*(x[draw::draws] for x in batch)))
        return gone
