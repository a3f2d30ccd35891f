"""Where runs stop when the user has not said: late enough for any that can end, and no later."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import (
    Any,
)

import numpy as np

from fadeout.core.arguments import subject
from fadeout.core.errors import FadeoutError, InputError
from fadeout.core.limits import CENTURY
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import timeline
from fadeout.simulation.job import Job, Simulator
from fadeout.simulation.plan import Plan, sealed_from

_EVENTS = 2e6
_HOPELESS = 1e9  # expected events in one run; no default waits for more
_MOST_STEPS = 2000
_SAFE = 1000  # so many infected do not die out by chance


def never_ends(model: Model) -> bool:
    """Whether infection can always come back, or no event can remove the last of it."""
    infected = set(model.carriers)
    removes = any(
        infected & {*event.consumed} and not infected & {*event.produced}
        for event in model.transitions
    )
    return (not removes and any(model.state[model.is_carrier])) or math.isinf(sealed_from(model))


def event_job(
    model: Any,
    engine_for: Callable[[Job], Simulator],
    method: str,
    plan: Plan,
    *trailing: float | None,
) -> Job:
    """For a model in continuous time, which has no stops on a `trailing` mean."""
    if any(stop is not None for stop in trailing):
        raise InputError(
            f"{subject('stop_deaths')} and {subject('window')} are for a renewal model. Leave "
            "them out."
        )
    return Job(model, engine_for, method, plan)


def _expected_events(model: Model) -> float:
    """Roughly how many events a run takes, if R ends below 1; else 0."""
    from fadeout.exact.branching.linearised import linearise
    from fadeout.exact.mean_field import solve_mean_field

    settled = timeline(model).settled
    if settled > CENTURY or (r := linearise(model).reproduction_number(settled)) >= 1:
        return 0.0
    state, events = model.state, 0.0
    if settled:
        counts, so_far = solve_mean_field(model, np.array([settled]), 1e-5)
        state, events = counts[0], so_far.sum()
    return float(events + state[model.is_carrier].sum() * len(model.transitions) / (1 - r))


def _endemic_events(model: Model, last_time: float) -> float:
    """The expected events up to `last_time`, if infection stays common for good; else infinite."""
    from fadeout.exact.mean_field import solve_mean_field

    when = timeline(model)
    # A century of a weekly cycle would take longer to solve than to simulate.
    far = CENTURY if math.isfinite(when.settled) else min(CENTURY, _MOST_STEPS * when.max_step)
    times = np.r_[np.geomspace(0.1, far, 2000), last_time]
    counts, events = solve_mean_field(model, times, 1e-5)
    common = counts[:-1, model.is_carrier].sum(axis=1) > _SAFE
    return float(events[-1].sum()) if common[common.argmax() :].all() else math.inf


def default_events(model: Model, last_time: float, copies: float = 1.0) -> float:
    """For so many `copies` of the model."""
    cap = 2 * copies * model.state.sum() * (len(model.transitions) + 10)
    infects = model.new_carriers > 0
    at_risk = (model.change[infects] < 0).any(axis=0) & ~model.is_carrier
    with suppress(FadeoutError), np.errstate(all="ignore"):
        if cap > 2 * _EVENTS and (model.change[~infects][:, at_risk] > 0).any():
            cap = min(cap, _EVENTS + 2 * copies * _endemic_events(model, last_time))
        if (model.change.sum(axis=1) > 0).any():
            expected = copies * _expected_events(model)
            cap = max(cap, 20 * expected) if expected < _HOPELESS else cap
    return float(math.ceil(max(cap, _EVENTS)))
