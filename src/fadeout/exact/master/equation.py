"""The master equation of any model: exact extinction times and total cases, with no sampling."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.count import CountDistribution, tabulated_count
from fadeout.core.laws.moments import Known
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.exact.master.cases import Cases, cases_so_far
from fadeout.exact.master.chain import Chain, Transient
from fadeout.exact.master.forward import Forward, too_much_work
from fadeout.exact.master.laguerre import laguerre_rest
from fadeout.exact.master.modes import modal_rest
from fadeout.exact.master.state_space import MAX_LOST, StateSpace, state_space
from fadeout.models.compartments.model import Model
from fadeout.models.compartments.timeline import VANISHED, timeline

MAX_STATES = 2_000_000
_NOTABLE_LOSS = 1e-6
_SERIES_STATES = 3000  # smaller chains can afford uniformisation, which keeps tiny tails
_FEW_EVENTS = 2000
_SPENT = 1e-14  # with less than this still to end, the rest is an exponential tail

# A model, and the most states -> those to solve it on
Listing: TypeAlias = Callable[[Model, int], StateSpace]


def listed_states(model: Model, max_states: int) -> StateSpace:
    return state_space(model, np.array(timeline(model).samples), max_states)


def master_equation(model: Model, max_states: int = MAX_STATES) -> "MasterEquation":
    """Set up a model's master equation, for exact answers with no sampling.

    It lists the model's states, or refuses quickly. Nothing is solved until it is asked for.

    Parameters
    ----------
    model : Model
        Any compartment model whose states are few enough.
    max_states : int
        The most states to list, up to 100 million. Time and memory grow with their number.

    Returns
    -------
    MasterEquation
        With `extinction_time()`, `total_cases()`, `infection_free(times)`, and the number of
        `states`.

    Raises
    ------
    MethodError
        If the model needs more states.

    Examples
    --------
    In a pair, the first case infects the other at rate 1/2 and recovers at rate 1:

    >>> import fadeout as fo
    >>> from fadeout.exact.master import master_equation
    >>> pair = fo.models.sir(r=1, infectious_period=1, infected=1, population=2)
    >>> round(master_equation(pair).total_cases().pmf(1), 3)
    0.333
    """
    return MasterEquation(model, checks.count("max_states", max_states, least=1, most=10**8))


@dataclass(frozen=True)
class _Fates:
    """By state, once the rates have settled."""

    chain: Chain  # stopped wherever the outcome is decided
    solves: Transient
    over: Array  # the chance that infection has gone for good
    pending: Array  # that it has not, but will
    never: Array  # that it never will
    lost: Array  # that the chain will leave the listed states


class MasterEquation:
    """Built by `master_equation`. What has been solved is kept."""

    def __init__(self, model: Model, max_states: int, listing: Listing = listed_states) -> None:
        self._arguments = model, max_states, listing
        essential = model.essential()
        self._timeline = timeline(essential)
        self._space = listing(essential, max_states)
        self.states = len(self._space) - 1

    def __reduce__(self) -> tuple[type, tuple[Model, int, Listing]]:
        return MasterEquation, self._arguments  # sparse factors cannot be pickled

    @cached_property
    def _moments_ahead(self) -> tuple[Array, Array]:
        """[state]: the first two moments of the time still to go, on the paths that end."""
        first = self._fates.solves.accumulated(self._fates.pending)
        return first, 2 * self._fates.solves.accumulated(first)

    @cached_property
    def _table(self) -> Callable[[Array], Array]:
        """Times -> [(cdf, sf, density), time]."""
        return self._whole_table(*self._moments_ahead)

    def _tails(self, times: Array) -> tuple[Array, Array]:
        cdf, sf, _ = self._table(times)
        return cdf, sf

    def _density(self, times: Array) -> Array:
        return np.asarray(self._table(times)[2])

    @cached_property
    def _cases(self) -> Cases:
        law = np.r_[np.maximum(self._settled[1][:-1], 0), 0]  # the cases of lost mass are unknown
        return Cases(self._final, law / law.sum())

    def _case_masses(self, counts: Array) -> Array:
        return self._cases.masses(counts)

    @with_caveats
    def extinction_time(self) -> TimeDistribution:
        """The time from which the infected compartments stay empty for good."""
        fates = self._fates
        start, law, forward = self._settled
        details = self._details(float(law @ fates.lost))
        probability = float(np.clip(law @ (fates.over + fates.pending), 0, 1))
        if not fates.never.any():
            probability = 1.0
        first, second = self._moments_ahead
        times, weights = forward.quadrature(start)
        ahead = forward.at(times)[1] - (1 - probability) if len(times) else times
        mean = weights @ ahead + law @ first
        square = 2 * (weights * times) @ ahead + law @ (second + 2 * start * first)
        moments = math.inf, math.inf
        if probability > 0:
            mean = max(float(mean / probability), 0.0)
            moments = mean, math.sqrt(max(square / probability - mean**2, 0))
        self._table  # noqa: B018 - too much work is refused now, and not on first use
        return TimeDistribution(
            method="exact",
            tails=self._tails,
            density=self._density,
            moments=Known(*moments),
            probability=probability,
            scale=moments[0] if 0 < moments[0] < math.inf else 1.0,
            details=details,
        )

    @with_caveats
    def total_cases(self) -> CountDistribution:
        """The new infections from time 0 on."""
        fates = self._fates
        if self._timeline.settled > 0 and cases_so_far(self._space) is None:
            raise MethodError(
                "The master equation cannot count cases when rates vary and the state does not "
                "show how many there have been. Use the method 'branching' or 'simulation'."
            )
        details = self._details(float(self._settled[1] @ fates.lost))
        return CountDistribution(
            method="exact",
            moments=Known(*self._cases.moments()),
            masses=self._case_masses,
            probability=self._cases.probability,
            details=details,
        )

    def infection_free(self, times: ArrayLike) -> Array:
        """The chance that nobody is infected at each time, whether or not infection returns.

        Parameters
        ----------
        times : float or array
            Finite days from 0.
        """
        wanted = checks.array("times", times)
        if not ((wanted >= 0) & (wanted < math.inf)).all():
            raise InputError("A time is negative or infinite. Give finite times from 0 on.")
        last, when = max(wanted.max(initial=0), 1e-9), self._timeline
        soon = last * self._final.rates.sum(axis=1).max() < _FEW_EVENTS  # the whole law costs more
        if not soon and when.settled < math.inf and not self._restarts(np.array(when.samples)):
            with suppress(MethodError):  # too long-lived for the whole law, but not for its start
                return np.asarray(self.extinction_time().cdf(wanted))
        forward = self._followed(1.0 * ~self._space.infected, last)
        chances = forward.at(np.minimum(wanted, forward.time).ravel())[0]
        return np.asarray(np.clip(chances, 0, 1).reshape(wanted.shape))

    @with_caveats
    def number_infected(self, t: float) -> CountDistribution:
        """The distribution of the number infected on day `t`."""
        model, law = self._space.model, self._followed(np.zeros(len(self._space)), max(t, 1e-9)).law
        return tabulated_count(
            self._space.counts[model.is_infected].sum(axis=0),
            np.maximum(law[:-1], 0),
            method="exact",
            counted="people infected",
            details=self._details(law[-1]),
        )

    def _followed(self, watched: Array, end: float) -> Forward:
        """The chain up to `end`, with the chance of the `watched` states on the way."""
        weights = np.c_[watched, np.zeros((len(watched), 2))]
        weights[-1, 1] = 1
        forward = Forward(self._space)
        self._cross_spans(
            forward, lambda _: weights, lambda _, law: law @ weights, lambda: False, end=end
        )
        leaving = self._final.rates.sum(axis=1)
        while forward.time < end:
            forward.leap(self._final, weights, end)
            # The law never moves faster than it does now.
            speed = np.abs(self._final.inflow(forward.law) - leaving * forward.law).sum()
            if speed * (end - forward.time) < 1e-9:
                break
        self._details(forward.law[-1])
        return forward

    def _details(self, lost: float) -> dict[str, Any]:
        if lost > MAX_LOST:
            raise MethodError(Note("approximation.too_few_states", lost=lost, states=self.states))
        if lost > _NOTABLE_LOSS:
            warn(Note("approximation.cut_short", lost=lost, states=self.states))
        return {"states": self.states, "lost_mass": max(float(lost), 0.0)}

    def _chain_at(self, t: float) -> Chain:
        return Chain(self._space, self._space.rates(t))

    @cached_property
    def _final(self) -> Chain:
        when = self._timeline
        ended = math.isinf(when.settled) and math.isfinite(when.imports_end)
        chain = self._chain_at(when.imports_end if ended else when.final)
        if self._space.model.varies:
            chain.rates[chain.rates < VANISHED] = 0
        return chain

    def _restarts(self, times: Array) -> bool:
        """Whether infection can come back, at any of these times, once it has gone."""
        space = self._space
        free = space.counts[:, ~space.infected[:-1]]
        return any((space.model.new_carriers @ space.model.rates(free, t) > 0).any() for t in times)

    @cached_property
    def _fates(self) -> _Fates:
        chain, infected = self._final, self._space.infected
        unsettled = math.isinf(self._timeline.settled) and math.isinf(self._timeline.imports_end)
        if unsettled or chain.restarts_for_ever():
            raise MethodError(
                "Infection can always start again in this model, so it has no extinction time. "
                "Use fadeout.infection_free_probability, or end the imports with a Schedule."
            )
        safe = ~chain.leads_to(infected)
        can_end = chain.leads_to(safe)
        inside = can_end & ~safe
        chain = chain.only(inside)
        solves = Transient(chain, inside)

        def chance_of(goal: Array, solves: Transient = solves) -> Array:
            return np.asarray(goal + solves.accumulated(chain.drift(goal * 1.0)))

        ends = np.ones(len(safe)) if can_end.all() else chance_of(safe)
        over = chance_of(safe, Transient(chain, inside & ~infected))
        lost = chance_of(np.arange(len(safe)) == self.states)
        return _Fates(chain, solves, over, np.maximum(ends - over, 0), chance_of(~can_end), lost)

    @cached_property
    def _settled(self) -> tuple[float, Array, Forward]:
        """The time and the law when the rates settle, or else when infection has gone."""
        forward, over = Forward(self._space), self._fates.over
        infected = self._space.infected
        restarts = self._timeline.settled > 0 and self._restarts(np.array(self._timeline.samples))
        over_at = self._over_with_imports() if restarts else lambda _: over

        def sums(t: float, law: Array) -> Array:
            gone = over_at(t)
            arriving = self._space.flows(law * infected, t)[0]
            return np.array([law @ gone, law @ (1 - gone), arriving @ gone])

        def weights(chain: Chain) -> Array:
            return np.asarray(np.c_[over, 1 - over, chain.drift(over) * infected])

        def done() -> bool:
            closed = not restarts or forward.time >= self._timeline.imports_end
            return closed and abs(float(forward.law @ infected)) < _SPENT

        self._cross_spans(forward, None if restarts else weights, sums, done)
        return forward.time, forward.law, forward

    def _cross_spans(
        self,
        forward: Forward,
        weights: Callable[[Chain], Array] | None,
        sums: Callable[[float, Array], Array],
        done: Callable[[], bool],
        *,
        end: float = math.inf,
    ) -> None:
        """Go on until the rates settle. `weights` gives `sums` where they do not depend on time."""
        for start, stop, constant in self._timeline.spans:
            if done() or start >= end:
                return
            until = min(stop, end)
            if constant and weights is not None:
                chain = self._chain_at((start + until) / 2)
                fixed = weights(chain)
                while forward.time < until and not done():
                    forward.leap(chain, fixed, until)
            else:
                forward.integrate(until, sums, done)

    def _over_with_imports(self) -> Callable[[float], Array]:
        """T -> [state]: the chance of no infection from t on, by the backward equation."""
        space = self._space
        free = np.flatnonzero(~space.infected[:-1])
        counts, targets = space.counts[:, free], space.targets[free].T
        budget = 5e7

        def everywhere(chances: Array) -> Array:
            whole = np.zeros(len(space))
            whole[free], whole[-1] = chances, 1
            return whole

        def slope(t: float, chances: Array, last: float) -> Array:
            nonlocal budget
            budget -= len(free) + 500
            if budget < 0:
                raise too_much_work()
            rates = space.model.checked_rates(counts, min(t, last))
            return np.asarray((rates * (chances - everywhere(chances)[targets])).sum(axis=0))

        chances = self._fates.over[free]
        pieces: list[Any] = []
        last = self._timeline.imports_end
        spans = [(start, min(end, last)) for start, end, _ in self._timeline.spans if start < last]
        for start, end in reversed(spans):
            options = {"rtol": 1e-11, "atol": 1e-14, "args": (np.nextafter(end, 0),)}
            path = solve_ivp(slope, (end, start), chances, "DOP853", dense_output=True, **options)
            if not path.success:
                raise too_much_work()
            chances = path.y[:, -1]
            pieces.insert(0, path.sol)
        starts = [start for start, _ in spans]

        def over_at(t: float) -> Array:
            if t >= last:
                return self._fates.over
            return everywhere(pieces[np.searchsorted(starts, t, side="right") - 1](t))

        return over_at

    def _whole_table(self, first: Array, second: Array) -> Callable[[Array], Array]:
        """Times -> [cdf, sf, density]: a table, and then a series or an exponential tail."""
        fates, forward = self._fates, self._settled[2]
        density = fates.chain.drift(fates.over) * self._space.infected
        weights = np.c_[fates.over, fates.pending + fates.never, density]
        series = None
        if self.states > _SERIES_STATES and forward.law @ fates.pending > _SPENT:
            rest = fates.chain, forward.law, fates.pending, density, first
            cyclic = fates.chain.classes.max() < self.states / 2
            series = (modal_rest(*rest) if cyclic else None) or laguerre_rest(*rest)
        while True:
            law = forward.law
            left = max(float(law @ fates.pending), 0.0)
            flow, wait = float(law @ density), float(law @ first)
            # The rest is exponential when its hazard, mean and variance all say so.
            if (
                series is not None
                or left <= _SPENT
                or (
                    abs(flow * wait / left**2 - 1) < 1e-9
                    and abs(law @ second * left / (2 * wait**2) - 1) < 1e-9
                )
            ):
                break
            forward.leap(fates.chain, weights, math.inf)
        end, ended, never = forward.time, law @ fates.over, law @ fates.never
        hazard = left / wait if left > 0 and wait > 0 else 1.0

        def sums(times: Array) -> Array:
            decay = -hazard * np.clip(times - end, 0, 800 / hazard)
            rest = left * np.exp(decay)
            result = np.array([ended - left * np.expm1(decay), never + rest, hazard * rest])
            if series is not None:
                rest, flow = series(times - end)
                result = np.array([ended + left - rest, never + rest, flow])
            if (early := times < end).any():
                result[:, early] = forward.at(times[early])
            return result

        return sums
