"""What is to be simulated, and the engine that does it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import (
    Any,
    NamedTuple,
)

from fadeout.models.groups import by_name
from fadeout.simulation.plan import Batch, Engine, Plan, Trailing


class Simulator(NamedTuple):
    """An engine, and what its runs hold.

    columns: the names of a path's columns, of which the last is the cases so far.
    prevalence: the columns whose sum is the epidemic curve.
    grain: the fewest runs in a chunk at which the engine has its full speed.
    events_a_second: roughly, on one core; fixed, so that choices made from it can be repeated.
    empty: (runs, times, columns) -> room for a batch.
    regions: those that are recorded one by one. unused: columns that mean nothing for this model.
    """

    build: Callable[[], Engine]
    columns: tuple[str, ...]
    prevalence: tuple[str, ...]
    grain: int
    events_a_second: float
    empty: Callable[[int, int, int], Any] = Batch.empty
    regions: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Job:
    """All that a run depends on, besides its index. It can be sent to another machine.

    engine_for: one of the functions below. trailing: only for a model that moves in whole days.
    parts: for a model in doubt, the job of each draw.
    """

    model: Any
    engine_for: Callable[["Job"], Simulator]
    method: str
    plan: Plan
    trailing: Trailing | None = None
    by_region: bool = False
    parts: tuple["Job", ...] = ()

    @property
    def simulator(self) -> Simulator:
        return self.engine_for(self)


# Each engine is loaded only when it is chosen, which shortens the start of a command.


def renewal_simulator(job: Job) -> Simulator:
    from fadeout.simulation.renewal.paths import renewal_engine

    cases, deaths = (by_name(kind, job.model.groups) for kind in ("incidence", "deaths"))
    return Simulator(
        partial(renewal_engine, job.model, job.plan, job.trailing or Trailing()),
        columns=("incidence", "deaths", *cases, *deaths, "cumulative_cases"),
        prevalence=("incidence",),
        grain=64,
        events_a_second=5e6 / (len(cases) or 1),
        # Zeros would say that no one dies.
        unused=() if job.model.death_delay else ("deaths", *deaths),
    )


def tracing_simulator(job: Job) -> Simulator:
    from fadeout.simulation.tracing import tracing_engine

    build = partial(tracing_engine, job.model, job.plan)
    return Simulator(build, ("incidence", "cumulative_cases"), ("incidence",), 64, 4e6)


def regions_simulator(job: Job) -> Simulator:
    from fadeout.simulation.regions.engine import regions_engine
    from fadeout.simulation.regions.state import RegionalBatch

    regions = job.model.names if job.by_region else ()
    return Simulator(
        partial(regions_engine, job.model, job.plan, job.by_region, job.method == "leap"),
        columns=(*job.model.compartments, "cumulative_cases"),
        prevalence=job.model.infected,
        grain=1,
        events_a_second=1e7,
        empty=partial(RegionalBatch.empty, regions=len(regions)),
        regions=regions,
    )


def compartment_simulator(job: Job) -> Simulator:
    model, plan = job.model, job.plan
    names = (*model.compartments, "cumulative_cases"), model.infected
    size = max(len(model.transitions), 4)
    if job.method == "leap":
        from fadeout.simulation.leap.engine import leap_engine

        build = partial(leap_engine, model, plan)
        return Simulator(build, *names, grain=16, events_a_second=2e7 / size)
    from fadeout.simulation.fallback import failures, suits_vectors, vector_engine

    if suits_vectors(model):
        build = partial(vector_engine, model, plan)
        return Simulator(build, *names, grain=400, events_a_second=1e7 if failures else 1e9 / size)
    from fadeout.simulation.events.direct import direct_engine

    return Simulator(partial(direct_engine, model, plan), *names, grain=16, events_a_second=1e7)
