"""The distributions of a model's extinction time and total cases."""

from typing import Unpack

from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.types import Method
from fadeout.models.kinds import AnyModel
from fadeout.solvers.choose import Choice
from fadeout.solvers.registry import solver_for
from fadeout.solvers.sampling import SamplingOptions


def extinction_time(
    model: AnyModel, method: Method = "auto", **options: Unpack[SamplingOptions]
) -> TimeDistribution:
    solver = solver_for(model)
    return Choice.of(method, options).extinction_time(solver)


def total_cases(
    model: AnyModel, method: Method = "auto", **options: Unpack[SamplingOptions]
) -> CountDistribution:
    solver = solver_for(model)
    return Choice.of(method, options).total_cases(solver)


def extinction_probability(model: AnyModel) -> float:
    return solver_for(model).theory.extinction_probability()
