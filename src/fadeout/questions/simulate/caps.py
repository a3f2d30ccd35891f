"""Where runs stop when the user has not said: late enough for any that can end, and no later."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from fadeout.core.arguments import argument
from fadeout.core.caveats import warn
from fadeout.core.errors import FadeoutError, MethodError
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import timeline
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.simulation.plan import sealed_from
from fadeout.simulation.runner import Job

UNTIL = 36_500.0
EVENTS = 2e6
_HOPELESS = 1e9  # expected events in one run; no default waits for more
_MOST_EXACT = 1e8  # infected at the start; each takes an event or more, in every run
_SAFE = 1000  # so many infected do not die out by chance


def never_ends(model: Model | Renewal | Metapopulation) -> bool:
    """Whether infection can always come back, or no event can remove the last of it."""
    if isinstance(model, Renewal):
        return model.imports.values[-1] > 0
    if isinstance(model, Metapopulation):
        return any(map(never_ends, model.models))
    infected = set(model.infected)
    removes = any(
        infected & {*event.consumed} and not infected & {*event.produced}
        for event in model.transitions
    )
    return (not removes and any(model.state[model.is_infected])) or math.isinf(sealed_from(model))


def _expected_events(model: Model) -> float:
    """Roughly how many events a run takes, if R ends below 1; else 0."""
    from fadeout.exact.branching.linearised import linearise
    from fadeout.exact.mean_field import solve_mean_field

    settled = timeline(model).settled
    if settled > UNTIL or (r := linearise(model).reproduction_number(settled)) >= 1:
        return 0.0
    state, events = model.state, 0.0
    if settled:
        counts, so_far = solve_mean_field(model, np.array([settled]), 1e-5)
        state, events = counts[0], so_far.sum()
    return float(events + state[model.is_infected].sum() * len(model.transitions) / (1 - r))


def _endemic_events(model: Model, last_time: float) -> float:
    """The expected events up to `last_time`, if infection stays common for good; else infinite."""
    from fadeout.exact.mean_field import solve_mean_field

    times = np.r_[np.geomspace(0.1, UNTIL, 2000), last_time]
    counts, events = solve_mean_field(model, times, 1e-5)
    common = counts[:-1, model.is_infected].sum(axis=1) > _SAFE
    return float(events[-1].sum()) if common[common.argmax() :].all() else math.inf


def default_events(model: Model | Renewal | Metapopulation, last_time: float) -> float:
    if isinstance(model, Renewal):
        return math.inf  # its events are days, which `until` bounds
    copies = 1.0
    if isinstance(model, Metapopulation):  # as so many of its largest region
        people = model.state.sum(axis=1)
        moves = 10 * model.outflow.max() if model.moving else 0
        copies = (1 + moves) * people.sum() / max(people.max(), 1)
        model = model.models[people.argmax()]
    cap = 2 * copies * model.state.sum() * (len(model.transitions) + 10)
    infects = model.new_cases > 0
    at_risk = (model.change[infects] < 0).any(axis=0) & ~model.is_infected
    with suppress(FadeoutError), np.errstate(all="ignore"):
        if cap > 2 * EVENTS and (model.change[~infects][:, at_risk] > 0).any():
            cap = min(cap, EVENTS + 2 * copies * _endemic_events(model, last_time))
        if (model.change.sum(axis=1) > 0).any():
            expected = copies * _expected_events(model)
            cap = max(cap, 20 * expected) if expected < _HOPELESS else cap
    return float(math.ceil(max(cap, EVENTS)))


def refuse_endless(job: Job) -> None:
    """For runs with no stop of the user's: refuse at once those that would take hours."""
    model = job.model
    if job.method == "exact" and isinstance(model, Model):
        infected = model.state[model.is_infected].sum()
        if infected >= _MOST_EXACT:
            raise MethodError(
                f"{infected:,.0f} infected are too many to simulate event by event. Use leaping, "
                f"or set {argument('max_events')} or {argument('until')}."
            )


def warn_of_leap_error(jobs: Sequence[Job]) -> None:
    """Leaps err by tolerance²/6 for each e-fold, while chance moves n infected by 1/√n or more."""
    if jobs[0].method != "leap":
        return
    from fadeout.simulation.leap.linear import is_birth_death

    infected = max(
        (
            job.model.state[job.model.is_infected].sum()
            for job in jobs
            if job.method == "leap"
            and isinstance(job.model, Model)
            and not is_birth_death(job.model)
        ),
        default=0,
    )
    tolerance = jobs[0].plan.tolerance
    if tolerance**2 / 3 * math.sqrt(infected) > 1:  # over two e-folds
        warn(
            f"With {infected:,.0f} infected at the start, the error of leaping (about "
            f"{100 * tolerance**2 / 6:.2g}% for each e-fold of growth or decline) can exceed the "
            f"spread between runs. Set {argument('tolerance')} to {infected**-0.25:.1g} or less."
        )
