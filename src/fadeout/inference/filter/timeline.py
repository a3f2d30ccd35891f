"""The end of a record in steps of infection: what each passes on, and what is counted in it.

Hardly any count shows the infections of the last few days, and moments would blur the generations
in them. So the delay is shortened by a `shift`, and an infection's day here is that much after its
true day. `lag` is the shift in whole days.
"""

import math
from functools import cached_property

import numpy as np

from fadeout.core.arrays import Array
from fadeout.inference.filter import tuning as fixed
from fadeout.inference.filter.grid import step_bounds
from fadeout.inference.filter.surroundings import Assumptions, imports_ahead
from fadeout.inference.record import Record
from fadeout.models.outlook import on_days


def reach(pmf: Array, share: float) -> int:
    """The lag by which this share has come."""
    return min(int(np.searchsorted(np.cumsum(pmf), share)), len(pmf) - 1)


def moved_back(daily: Array, pmf: Array) -> Array:
    """[day]: the sum over lags of their chance times the value so many days later."""
    return np.correlate(np.append(daily, np.zeros(len(pmf) - 1)), pmf)


class Timeline:
    """Steps that run from well before the filter's window to well past today.

    edges: each step's first day, and then the day after the last. delay: the shortened one's pmf.
    periods, window: the record's periods, and the steps, that come before the window.
    introduced: [step], whether its cases are taken as they come, like imports.
    counts: [step], the cases that the model must explain; NaN where there is no count.
    complete: [day], the share of its count that has come in, if it has one.
    after_cases, after_counts, today: the steps that follow the last case, count and infection.
    """

    def __init__(self, record: Record, assumed: Assumptions) -> None:
        self.record, self._assumed, step = record, assumed, assumed.step(record)
        whole = np.ones(1) if assumed.seen.delay is None else assumed.seen.delay.pmf
        cdf = np.cumsum(whole)
        shortest = np.maximum(1 - cdf / fixed.SHORTEST_DELAYS, 0).sum()  # their mean
        # Where steps are long, the shift need not be of whole days, and moves smoothly with the
        # delay. It then also takes up a delay that is much shorter than a step.
        smooth = min(shortest + (step - 1) * fixed.WITHIN_STEP, (1 - cdf).sum())
        self.shift = max(smooth, 0.0) if assumed.given is None else round(shortest)
        self.lag = lag = round(self.shift)
        later = self.shift + np.arange(len(cdf) - math.floor(self.shift))
        self.delay = np.diff(np.interp(later, np.arange(len(cdf)), cdf), prepend=0).clip(0)

        bounds, since, until = self._window()
        padding = np.arange(step, assumed.interval.max_lag + len(self.delay) + 2 * step, step)
        before, within = record.starts[bounds[0]] - padding[::-1], record.starts[bounds[:-1]]
        after = record.days + np.concatenate([np.arange(0, lag, step), [lag], lag + padding])
        self.edges = np.concatenate([before, within, after])
        self.periods, self.window, self.lengths = int(bounds[0]), len(before), np.diff(self.edges)
        self.days, starts = np.arange(self.edges[0], self.edges[-1]), self.edges[:-1]
        self.introduced = (since <= starts) & (starts < until)

        counts = self.summed(self.daily(record.daily)).round() * ~self.introduced
        self.counts = np.where(starts < record.days, counts, np.nan)
        ages = record.days - 1 - self.days
        self.complete = np.where(ages < 0, 0, assumed.seen.completeness(ages.clip(0)))
        imports = self.summed(self.daily(record.imported))
        self.after_cases = self._after((self.counts > 0) | (imports > 0) | self.introduced)
        self.after_counts = max(self._after(~np.isnan(self.counts)), self.after_cases)
        self.today = int(np.searchsorted(self.edges, record.days + lag))

    def _window(self) -> tuple[Array, float, float]:
        """The periods that bound its steps, and the days between which cases are introduced."""
        record, assumed = self.record, self._assumed
        length = fixed.HIDDEN_WINDOW * assumed.interval.mean() + reach(self.delay, fixed.FOLLOWED)
        begin, since = record.latest_day - length, -math.inf
        if assumed.given is None:
            first, until = assumed.first_period(record), assumed.settled(record)
            begin = max(begin, until)
        else:  # only the very first cases have no parent
            first = int(np.searchsorted(record.ends, record.first_day))
            until = record.starts[first + 1]
            since = record.starts[first] if begin <= record.starts[first] else since
        # Long after the last case the risk is mostly from outside, and longer steps will do.
        step, stop = assumed.step(record), len(record.local)
        long = assumed.step(record, fixed.LONG_STEP)
        after = record.latest_day + fixed.LONG_AFTER * long if assumed.tuning.outside else math.inf
        quiet = min(int(np.searchsorted(record.ends, after)) + 1, stop)
        bounds = step_bounds(record, step, until, first, quiet)
        if quiet < stop:
            bounds = np.append(bounds[:-1], step_bounds(record, long, until, quiet, stop))
        starts = record.starts[bounds]
        skipped, settled = np.searchsorted(starts[:-1], [begin, until])
        return bounds[skipped:], since, starts[max(skipped, settled)]

    def _after(self, steps: Array) -> int:
        return max(int(np.flatnonzero(steps).max(initial=0)) + 1, self.window)

    def daily(self, values: Array) -> Array:
        """From the record's days to those of the steps, with 0 outside the record."""
        inside = (self.days >= 0) & (self.days < len(values))
        return np.where(inside, values[self.days * inside], 0)

    def summed(self, daily: Array) -> Array:
        return np.asarray(np.add.reduceat(daily, self.edges[:-1] - self.edges[0]))

    @cached_property
    def visible(self) -> Array:
        """[day]: of its infections that are ever counted, the share that the counts can show."""
        return moved_back(self.complete * (self.days < self.edges[self.after_counts]), self.delay)

    @cached_property
    def counted(self) -> Array:
        """[day]: the counted cases, on their days of infection."""
        return moved_back(self.daily(self.record.sources), self.delay)

    @cached_property
    def _timing(self) -> Array:
        """[day]: about how many were infected. Only its course within each step is used."""
        pressure = np.convolve(self.counted, self._assumed.interval.pmf)[: len(self.days)]
        unseen = np.maximum(1 / self._assumed.seen.reporting - self.visible, 0)
        return np.asarray(self.counted + unseen * pressure + 1e-9)

    @cached_property
    def introductions(self) -> tuple[Array, Array]:
        """[day]: the mean and variance of the infections behind the imports and the first cases.

        Each of those cases brings a geometric number that were not counted. Imports that are
        still to be counted come as the model expects, or at least as their steady stream has.
        """
        imported = self.daily(self.record.imported)
        local = self.daily(self.record.sources) - imported
        share = self._assumed.seen.reporting * np.maximum(self.complete, fixed.LEAST_COMPLETE)
        mean = (imported + np.repeat(self.introduced, self.lengths) * local) / share
        variance, assumed, later = (
            mean * (1 / share - 1),
            self._assumed,
            self.days >= self.record.days,
        )
        rates = imports_ahead(self.record, assumed.interval.mean(), fixed.LONGEST_DAYS)
        rates = np.maximum(assumed.tuning.imports_go_on * rates, rates.min())
        mean[later] = variance[later] = on_days(rates, later.sum()) / assumed.seen.reporting
        return moved_back(mean, self.delay), moved_back(variance, self.delay)

    def sources_of(self, step: int) -> Array:
        """[step so far]: in proportion, the chance that an infection gives one of its own dates."""
        start, stop = self.edges[step : step + 2] - self.edges[0]
        cases = np.append(np.zeros(start), self._local[start:stop] + 1e-9)
        starts = self.edges[: step + 1] - self.edges[0]
        return np.add.reduceat(moved_back(cases, self.delay), starts) / self.lengths[: step + 1]

    @cached_property
    def _local(self) -> Array:
        return self.daily(self.record.sources - self.record.imported)

    def shares(self, edges: Array, pmf: Array, evenly: bool = False) -> Array:
        """[step, lag]: of what follows a step's infections by `pmf`, the share so many steps later.

        The steps are those of `edges`, and nothing falls past the last.
        """
        days, steps = np.arange(edges[0], edges[-1]), np.arange(len(edges) - 1)
        lags = (np.searchsorted(edges, edges[1:] + len(pmf) - 1) - steps).max()
        later = np.repeat(steps, np.diff(edges))[:, None] + np.arange(lags + 1)
        bounds = edges.take(later, mode="clip") - days[:, None]
        through = np.append(0, np.cumsum(pmf)).take(bounds, mode="clip")
        return self.averaged(edges, np.diff(through), evenly)

    def averaged(self, edges: Array, by_day: Array, evenly: bool = False) -> Array:
        """[step, column]: the mean of [day, column] over the infections of each of these steps.

        evenly: without the counts' hint of their days, which a count's own chance must not use.
        """
        timing = self._timing[edges[0] - self.edges[0] : edges[-1] - self.edges[0], None]
        timing = np.ones_like(timing) if evenly else timing
        starts = edges[:-1] - edges[0]
        sums: Array = np.add.reduceat(timing * by_day, starts)
        return sums / np.add.reduceat(timing, starts)
