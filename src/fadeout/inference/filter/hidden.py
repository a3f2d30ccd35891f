"""The filter for counts that hide infections: the grid, with moments of the state in each cell.

Cells mix their moments as R moves among them (Blom and Bar-Shalom 1988). Moments describe a long
run of zeros badly, since the chains have then either died out or not. So they are handed on as
they were at the last case, the anchor, to a recursion that is exact along each path of R. The
filter goes on through the zeros only to propose those paths, for importance sampling.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled, dot
from fadeout.core.messages import Note
from fadeout.exact.renewal.hidden import given_quiet_days
from fadeout.exact.renewal.moments import Layout, Step, advanced
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.grid import Grid, step_rates
from fadeout.inference.filter.surroundings import Assumptions, Surroundings
from fadeout.inference.filter.timeline import Timeline, moved_back, reach
from fadeout.inference.record import Record
from fadeout.models.hidden import Hidden
from fadeout.models.kernel import step_pressure, with_progeny
from fadeout.models.outlook import Paths, Present
from fadeout.models.renewal import by_age
from fadeout.simulation.renewal.hidden import drawn

_IRRATIONAL = math.sqrt(2), (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class State:
    """The filter at the start of a step.

    moments: [row, outside, R]. fit: [cell], the log likelihood of the step before.
    surprised: the last step whose count was more likely unrelated to the model than not.
    """

    step: int
    grid: Grid
    layout: Layout
    moments: Array
    fit: Array
    surprised: int = -1


class Rates(NamedTuple):
    """r: [step, R]. outside: [step, outside]. strays, noise: [step]. The means are infections."""

    r: Array
    outside: Array
    strays: Array
    noise: Array


@compiled
def _gains(r: Array, pressure: Array, pmf: Array) -> Array:
    progeny = np.empty(len(pressure))
    return np.array([with_progeny(each, pressure, pmf, progeny) for each in r])


@compiled
def _picked(first: Array, second: Array, level: float) -> int:
    """The place at this quantile, where each weighs the product of its two factors."""
    left, place = level * dot(first, second) - first[0] * second[0], 0
    while left > 0 and place < len(first) - 1:
        place += 1
        left -= first[place] * second[place]
    return place


@compiled
def _stepped_back(
    cells: Array, order: Array, levels: Array, belief: Array, moved: Array, *moves: Array
) -> Array:
    """[draw]: the cell a step earlier. `moved` is [R, outside], and the `moves` are [to, from]."""
    earlier, columns = np.empty_like(cells), belief.shape[1]
    for draw in order:
        for axis in range(2):
            levels[axis] = (levels[axis] + _IRRATIONAL[axis]) % 1
        row, column = divmod(cells[draw], columns)
        row = _picked(moved[column], moves[1][row], levels[0])
        earlier[draw] = row * columns + _picked(belief[row], moves[0][column], levels[1])
    return earlier


class HiddenFilter:
    """settled: the states that more quiet days will not change, from the anchor or the last before.

    behind: the fraction of a day by which its strays stop short of today; it may be below 0.
    earlier: those of the same record with fewer quiet days, to go on from.
    """

    def __init__(self, record: Record, assumed: Assumptions, earlier: Sequence[State] = ()) -> None:
        self._assumed, self._around = assumed, Surroundings.of(record, assumed, 1)
        self._line = line = Timeline(record, assumed)
        self.behind = line.shift - line.lag
        self._onward = line.shares(line.edges, assumed.interval.pmf)
        self._due = due = line.shares(line.edges, line.delay, evenly=True)
        self._smoothed = np.maximum(1 - (due**2).sum(axis=1), 0)
        # Cases that are taken as they come stand in for those that the model would give.
        due *= ~line.introduced.take(np.add.outer(*map(np.arange, due.shape)), mode="clip")
        self._modelled = np.minimum(due.sum(axis=1), 1)
        self._introduced = [line.summed(each) for each in line.introductions]
        self._visible = line.summed(line.visible) / line.lengths
        # In a long quiet spell the anchor follows by strides, to keep the recursion short.
        stride = fixed.STRIDE if assumed.given is None else fixed.STRIDE_WITH_R
        days = fixed.step_days(assumed.interval.mean(), record.period, stride)
        strides = (line.edges - record.latest_day - 1) // days
        lags = 2 + reach(line.delay, fixed.FOLLOWED) // days
        behind = int(np.searchsorted(strides, strides[line.after_counts] - lags))
        self._anchor = max(line.after_cases, behind)

        states = list(earlier) or [self._start()]
        self._rates = self._rates_in(line.edges[: line.today + 1], states[0].grid)
        settles = min(int(np.argmax(self._visible < fixed.SETTLED)), line.after_counts) - 1
        for step in range(states[-1].step, line.today):
            states.append(self._next(states[-1]))
            strode = step > self._anchor and strides[step] > strides[step - 1]
            if not strode and step not in (self._anchor, settles, line.after_counts):
                states[-2] = replace(states[-2], moments=states[-2].moments[:1].copy())
        self._states = [each for each in states if each.step >= self._anchor]
        settled = [each for each in states if min(self._anchor, settles) <= each.step <= settles]
        further = settles > (earlier[-1].step if earlier else line.window)
        self.settled = settled if further else earlier

    def _start(self) -> State:
        """The grid up to the window, with the infections behind the cases before it."""
        line, assumed = self._line, self._assumed
        if assumed.given is None:
            grid = Grid.prior(line.record, assumed)
            grid = grid.through(line.periods, line.record, assumed, self._around)
        else:
            grid = Grid.of_values(len(assumed.given))

        def followed(pmf: Array, share: float) -> int:
            ends = line.edges[: line.after_cases + 1] + reach(pmf, share)
            steps = np.searchsorted(line.edges, ends) - np.arange(len(ends))
            return min(int(steps.max()), fixed.MOST_FOLLOWED)

        ages, slots = self._onward.shape[1] - 1, self._due.shape[1] - 1
        young = followed(assumed.interval.pmf, fixed.FOLLOWED)
        layout = Layout(ages, slots, young, followed(line.delay, fixed.NEARLY_ALL))
        step = min(int(np.argmax(self._modelled > 1e-3)), line.window)
        mean, variance = (by_age(each[:step], ages) for each in self._introduced)
        moments = layout.packed(grid.belief, mean, variance + mean / assumed.dispersion)
        return State(step, grid, layout, moments, np.zeros(grid.belief.size))

    def _rates_in(self, edges: Array, grid: Grid) -> Rates:
        assumed, days, lengths = self._assumed, edges - self._line.lag, np.diff(edges)
        median, outside, strays = step_rates(edges, self._around, self._line.shift).T
        r_factors, outside_factors = grid.factors(assumed.tuning)
        r = np.outer(median, r_factors)
        if assumed.given is not None:
            daily = assumed.given[:, np.arange(days[0], days[-1]).clip(0)]
            r = (np.add.reduceat(daily, days[:-1] - days[0], axis=1) / lengths).T
        # The constants describe counted cases, each of which stands for so many infections.
        share, imports = assumed.seen.reporting, assumed.seen.unseen_imports * lengths[:, None]
        noise = assumed.tuning.noise**2 / lengths + grid.coarseness(assumed.tuning)
        return Rates(r, np.outer(outside, outside_factors) / share + imports, strays / share, noise)

    def _moves(self, grid: Grid, step: int) -> tuple[Array, Array] | None:
        """Where the counts cannot yet show it, R moves as it will in the future.

        A contained R would otherwise return to its prior unseen, and growth would be forgotten.
        """
        if self._assumed.given is not None or step < self._line.window:
            return None
        past = round(min(float(self._visible[step]) / fixed.NEARLY_ALL, 1) ** 2, 2)
        return grid.moves(self._assumed, int(self._line.lengths[step]), past)

    def _step(self, index: int, layout: Layout) -> Step:
        line, assumed, rates = self._line, self._assumed, self._rates
        modelled, pmf, ages = self._modelled[index], assumed.interval.pmf, layout.ages
        r, first = modelled * rates.r[index], line.edges[index] - line.edges[0]
        introduced, pressure = line.introductions[0], np.empty(line.lengths[index])
        own = step_pressure(0, pressure, introduced[first:], pmf[: len(pressure)], pressure)
        step_pressure(first, line.counted, introduced, pmf, pressure)
        # By age: of each earlier step's shares, that which falls in this one
        shares, sources = np.zeros((2, ages + 1))
        for by_source, each in (shares, self._onward), (sources, self._due):
            reaching = each[index::-1].diagonal()[: ages + 1]
            by_source[: len(reaching)] = reaching
        slots = np.minimum(np.arange(self._due.shape[1]), layout.slots)
        due = np.bincount(slots, self._due[index], layout.slots + 1)
        return Step(
            r=r,
            arrivals=modelled * (rates.outside[index] + rates.strays[index]),
            gain=_gains(r, pressure, pmf),
            clustering=assumed.clustering,
            noise=rates.noise[index],
            dispersion=assumed.dispersion,
            reporting=assumed.seen.reporting,
            shares=shares[1:],
            due=assumed.seen.reporting * due / max(modelled, 1e-300),
            sources=sources,
            dated=by_age(line.sources_of(index), len(sources)) if line.counts[index] else sources,
            introduced=(self._introduced[0][index], self._introduced[1][index], own),
            cases=line.counts[index],
            complete=line.complete[first : first + len(pressure)].sum() / len(pressure),
            smoothed=self._smoothed[index],
            far_off=fixed.FAR_OFF,
            surprise=fixed.SURPRISE,
        )

    def _next(self, state: State) -> State:
        index, fit, surprise = state.step, np.zeros(state.fit.shape), 0.0
        counted = index < self._line.after_counts  # later, only the paths of R are needed
        moments = state.moments if counted else state.moments[:1]
        shape = moments.shape
        if moves := self._moves(state.grid, index):
            moments = (moments.reshape(-1, shape[2]) @ moves[0]).reshape(shape)
            moments = np.ascontiguousarray(moves[1].T) @ moments if shape[1] > 1 else moments
        if counted:
            step, flat = self._step(index, state.layout), moments.reshape(shape[0], -1)
            moments, fit, surprise = advanced(state.layout, flat, step, self._assumed.given is None)
        surprised = index if surprise > 0.5 else state.surprised
        return State(index + 1, state.grid, state.layout, moments.reshape(shape), fit, surprised)

    @property
    def notes(self) -> tuple[Note, ...]:
        """On recent counts that the model cannot explain, and on a delay that blurs too much."""
        generation, delay = self._assumed.interval.mean(), self._assumed.seen.delay
        recent = self._line.record.days - 2 * generation
        surprised = self._states[0].surprised
        lost = surprised >= 0 and self._line.edges[surprised + 1] > recent
        lost |= sum(each.fit.max() for each in self._states[1:]) < -fixed.STRAINED[1]
        wide = delay is not None and delay.std() > fixed.WIDE_DELAY * generation
        return (Note("forecast.lost_track"),) * bool(lost) + (Note("forecast.wide_delay"),) * wide

    def _paths(self, last: Array, first: int) -> Array:
        """[state, draw]: cells from step `first` on that end in these, by backward sampling."""
        rng, paths = np.random.default_rng(self._assumed.seed), [last]
        for state in self._states[first - self._anchor : -1][::-1]:
            cells = paths[-1]
            if moves := self._moves(state.grid, state.step):
                belief = state.moments[0]
                factors = (np.ascontiguousarray(x.T) for x in (belief @ moves[0], *moves))
                # Draws in like cells take evenly spread levels (array-RQMC), which cuts the noise.
                order = np.argsort(cells.astype(np.int16), kind="stable")
                cells = _stepped_back(cells, order, rng.random(2), belief, *factors)
            paths.append(cells)
        return np.array(paths[::-1])

    def _hidden(self, paths: Array, first: int) -> Hidden:
        """With the moments at the start of step `first`."""
        line, assumed, pmf = self._line, self._assumed, self._assumed.interval.pmf
        state = self._states[first - self._anchor]
        layout, start, today = state.layout, line.edges[first], line.edges[line.today]
        # The recursion has no chains within a step, so long periods are divided.
        since = np.arange(start, today, assumed.step())
        since = np.union1d(since, line.edges[first : line.today + 1])
        cells = paths[np.searchsorted(line.edges[first:], since[:-1], "right")]
        rows, columns = np.divmod(cells, state.moments.shape[2])
        rates = self._rates_in(np.append(start - 1, since), state.grid)  # so there is always a step
        steps, ages = np.arange(1, len(since)), min(layout.ages, first)
        edges = np.append(line.edges[first - ages : first], since)
        onward = np.column_stack([line.shares(edges, pmf), np.zeros((len(edges) - 1, 2))])
        onward[ages:, 1] += onward[ages:, 0]

        days = np.arange(edges[0], today)
        ahead = line.record.days + np.arange(len(assumed.seen.still_to_count()) - 1)
        has_count = np.repeat(~np.isnan(line.counts), line.lengths) & (line.days >= start)
        shown = line.complete * has_count
        on_day = np.append(line.delay, 0)[(ahead - days[:, None]).clip(-1, len(line.delay))]
        by_day = np.column_stack([moved_back(shown, line.delay)[days - line.edges[0]], on_day])
        slots = np.minimum(first + np.arange(layout.slots), len(line.lengths) - 1)
        in_slot = np.searchsorted(line.edges, ahead, "right") - 1 == slots[:, None]
        by_slot = np.column_stack([line.summed(shown)[slots], in_slot]) / line.lengths[slots, None]
        by_source = assumed.seen.reporting * line.averaged(edges, by_day, evenly=True)
        counted = np.vstack([by_source, by_slot])

        # Each cell's R is taken to have held while the earlier sources spread.
        lags = np.arange(ages) - np.arange(ages)[:, None]
        spent = np.take_along_axis(onward[:ages], lags.clip(-1, onward.shape[1] - 1), 1)
        exposed = spent @ self._rates.r[first - ages : first]
        mean, covariance = layout.unpacked(state.moments)
        young = min(layout.young, ages)
        order = np.r_[young - 1 : -1 : -1, layout.young : len(covariance)]
        return Hidden(
            cells=paths[0],
            infectiousness=mean[:ages][::-1].copy(),
            due=mean[layout.ages :],
            covariance=covariance[order[:, None], order],
            young=young,
            known=line.summed(line.counted)[first - ages : first],
            exposed=np.tile(exposed[:ages], state.moments.shape[1]),
            r=rates.r[steps[:, None], columns],
            outside=rates.outside[steps[:, None], rows],
            strays=rates.strays[steps],
            imports=np.diff(np.append(0, line.introductions[0].cumsum())[since - line.edges[0]]),
            clustering=assumed.clustering,
            noise=rates.noise[steps],
            dispersion=assumed.dispersion,
            onward=onward,
            timing=line.averaged(edges, today - 1 - days[:, None] == np.arange(len(pmf) - 1)),
            seen=counted[:, 0],
            to_come=counted[:, 1:],
        )

    def _given_quiet_days(self, paths: Array) -> Hidden:
        """Zeros that were all but impossible lie far out in a tail that two moments do not know."""
        hidden, first = given_quiet_days(self._hidden(paths, self._anchor)), self._line.after_counts
        strain = float(np.interp(np.median(np.take(hidden.so_far, 0, 0)), fixed.STRAINED, (0, 1)))
        latest = self._hidden(paths[first - self._anchor :], first) if strain else None
        return replace(hidden, latest=latest, strain=strain)

    def _drawn(self, cells: Array) -> tuple[Array, Array]:
        first, assumed = self._line.after_counts, self._assumed
        return drawn(self._hidden(self._paths(cells, first), first), assumed.interval, assumed.seed)

    def present(self, draws: int, simulated: bool) -> Present:
        """simulated: whether runs will start from it. If not, it has only its `paths`."""
        grid = replace(self._states[-1].grid, belief=self._states[-1].moments[0])
        scores = grid.draws(fixed.PATHS)
        cells = self._paths(grid.cells_of(*scores), self._anchor)
        hidden = self._given_quiet_days(cells)
        fits = (state.fit[each] for state, each in zip(self._states[1:], cells[1:], strict=True))
        logs = (hidden.strain - 1) * (np.sum(hidden.so_far, axis=(0, 2)) + sum(fits))
        # Weights are truncated (Ionides 2008), so that one rare path cannot make the answer jump.
        weight = special.softmax(np.minimum(logs, np.median(logs) + math.log(fixed.MOST_WEIGHT)))
        paths = Paths(weight, *scores, hidden)
        if not simulated:
            return Present(weight, *scores, np.zeros((0, 0)), paths=paths)
        scores = grid.draws(draws)
        infections = self._drawn(grid.cells_of(*scores))
        return Present(np.full(draws, 1 / draws), *scores, *infections, paths)

    def by_value(self, draws: int) -> tuple[Hidden, Array, Array]:
        """Where R is given: a `Hidden` with a draw for each value, and so many `drawn` for each."""
        values = np.arange(self._states[0].moments.shape[2])
        hidden = self._given_quiet_days(self._paths(values, self._anchor))
        return hidden, *self._drawn(values.repeat(draws))
