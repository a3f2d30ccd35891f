"""What can be computed of an outbreak under isolation and tracing."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import MethodError
from fadeout.core.limits import TEN_YEARS
from fadeout.core.messages import Note
from fadeout.exact.tracing.laws import TracingLaws
from fadeout.models.tracing import Tracing
from fadeout.solvers.theory import Laws, MeanField, Theory

_ROUGH = 0.02  # the share by which the grids' R may differ from their extrapolation


@dataclass(eq=False)
class TracingTheory(Theory):
    """It is a branching process, and so its own exact method."""

    model: Tracing

    compared: ClassVar[tuple[str, ...]] = ("exact",)

    @cached_property
    def _laws(self) -> TracingLaws:
        return TracingLaws(self.model)

    @property
    def laws(self) -> TracingLaws:
        laws = self._laws
        if laws.r_error > _ROUGH * max(laws.r, 0.5):
            warn(Note("approximation.uneven_times", error=laws.r_error))
        return laws

    def exact(self, quick: bool = False) -> Laws:
        return self.laws

    def branching(self) -> Laws:
        return self.laws

    def branching_serves(self) -> bool:
        return False  # it is asked only once the grid has been refused

    def asymptotic(self) -> Laws:
        raise MethodError("Tracing has no asymptotic method. Use 'auto'.")

    def implicit_euler(self) -> Laws:
        raise MethodError("Tracing has no implicit-euler method. Use 'auto'.")

    def extinction_probability(self) -> float:
        return self.laws.probability()

    def basic_reproduction_number(self) -> float:
        return self.model.r

    def reproduction_number(self, t: float) -> float:
        return self.laws.r

    def growth_rate(self, t: float) -> float:
        return self.laws.figure(lambda lines: lines.growth_rate())

    def mean_field(self, times: Array) -> MeanField:
        checks.number("The last time", times.max(), most=TEN_YEARS)
        before, so_far = np.split(self.laws.mean_cases(np.r_[np.maximum(times - 1, 0), times]), 2)
        if not np.isfinite(so_far).all():
            raise MethodError("By then the mean has grown past all bounds. Ask for earlier times.")
        daily = np.where(times == 0, self.model.infected, so_far - before)
        return MeanField(("incidence",), daily[:, None], so_far)
