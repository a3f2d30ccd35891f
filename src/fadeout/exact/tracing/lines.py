"""The lines of descent under isolation and tracing: their growth, their end, and their size."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import optimize
from scipy.sparse.linalg import LinearOperator, gmres

from fadeout.core.arrays import Array
from fadeout.exact.tracing.grid import Generation
from fadeout.models.offspring import ALMOST_POISSON
from fadeout.models.tracing import Tracing

_ROUNDS = 400
CRITICAL = 1e-9  # an R this near to 1 is 1


class March:
    """For each type and each node of time, the mean of something over its whole line.

    offspring: from the mean value of a child to the case's own.
    beyond: the value of a child who comes after that time. within: what one before it adds.
    """

    def __init__(
        self,
        generation: Generation,
        offspring: Callable[[Array], Array],
        beyond: float,
        within: float,
    ) -> None:
        self._generation, self._offspring = generation, offspring
        self._beyond, self._within = beyond, within
        self._recent = np.zeros((0, generation.types))  # the latest first
        self.untraced: list[float] = []

    def _next(self, guess: Array) -> Array:
        generation = self._generation
        known = np.vstack([guess, self._recent])[: generation.cells + 1] + self._within
        early, late = (np.full((generation.cells, generation.types), self._beyond) for _ in "el")
        early[: len(known) - 1], late[: len(known) - 1] = known[:-1], known[1:]
        return generation.through(self._offspring, generation.mean_child_in_time(early, late))

    def reach(self, nodes: int) -> None:
        """A child in the first cell depends on the value sought, so that is guessed at first."""
        grid = self._generation.grid
        repeats = 1 + 2 * (self._generation.model.r * grid.onsets @ grid.ages[:, 0] > 0.01)
        while len(self.untraced) < nodes:
            recent = self._recent
            found = recent[0] if len(recent) else np.zeros(self._generation.types)
            if len(recent) > 1:
                found = np.maximum(2 * recent[0] - recent[1], 0)
            for _ in range(repeats):
                found = self._next(found)
            self._recent = np.vstack([found, recent[: self._generation.cells]])
            self.untraced.append(float(found[-1]))


class Lines:
    """All on one grid. Values are held as the chance of lasting, so that small ones stay exact."""

    def __init__(self, model: Tracing, step: float) -> None:
        self.model, self.step, self.generation = model, step, Generation(model, step)
        self._k = min(model.dispersion, ALMOST_POISSON)

    def _any_lasts(self, mean: Array) -> Array:
        return np.asarray(-np.expm1(-self._k * np.log1p(self.model.r / self._k * mean)))

    def _slopes(self, order: int, lasting: Array) -> list[Array]:
        """The size of that derivative of `_any_lasts`, where lines last with these chances."""
        r, k = self.model.r, self._k
        factor = r if order == 1 else r**2 * (1 + 1 / k)
        means = self.generation.mean_child(lasting)
        return [factor * np.exp(-(k + order) * np.log1p(r / k * mean)) for mean in means]

    def _weighted(self, slopes: list[Array], values: Array, discount: Array | float = 1.0) -> Array:
        isolated, never = self.generation.mean_child(values, discount)
        return self.generation.by_type(slopes[0] * isolated, slopes[1] * never)

    def _leading(self, lasting: Array, growth: float = 0.0) -> float:
        """The R of the lines that end, with each offspring discounted by its age."""
        discount = np.exp(-growth * self.step * (np.arange(self.generation.cells) + 0.5))
        slopes, values, found = self._slopes(1, lasting), np.ones(self.generation.types), 0.0
        for _ in range(_ROUNDS):
            following = self._weighted(slopes, values, discount)
            if (
                not (found := float(following.max()))
                or abs(following / found - values).max() < 1e-11
            ):
                break
            values = following / found
        return found

    @cached_property
    def r(self) -> float:
        return self._leading(np.zeros(self.generation.types))

    def _rate(self, lasting: Array) -> float:
        """The daily rate at which that growth is 1."""
        span = self.step * self.generation.cells

        def excess(rate: float) -> float:
            return math.log(max(self._leading(lasting, rate), 1e-300))

        start = excess(0.0)
        inner, outer = 0.0, math.copysign(1 / span, start)
        while excess(outer) * start > 0:
            inner, outer = outer, 2 * outer
            if abs(outer) * span > 600:
                return math.copysign(math.inf, start)
        return float(optimize.brentq(excess, inner, outer, xtol=1e-12))

    def growth_rate(self) -> float:
        return self._rate(np.zeros(self.generation.types))

    @cached_property
    def decay(self) -> float:
        """The daily rate at which the chance of a later case falls to its limit."""
        return max(-self._rate(self.forever), 0.0)

    @cached_property
    def forever(self) -> Array:
        """[type]: the chance that its line never ends.

        Near R = 1 plain iteration is slow only in the size of the answer, so that is solved for.
        """
        generation, lasting = self.generation, np.ones(self.generation.types)
        if self.r <= 1 + CRITICAL:
            return 0 * lasting
        for _ in range(_ROUNDS):
            isolated, never = generation.mean_child(lasting)

            def after(scale: float, means: tuple[Array, Array] = (isolated, never)) -> Array:
                return generation.through(self._any_lasts, (scale * means[0], scale * means[1]))

            def excess(log_scale: float, total: float = lasting.sum()) -> float:
                return math.log(after(math.exp(log_scale)).sum() / total) - log_scale

            most = -math.log(lasting.max())
            scale = optimize.brentq(excess, -30, most) if excess(-30) > 0 > excess(most) else 0.0
            lasting, before = after(math.exp(scale)), lasting
            if abs(lasting - before).max() < 1e-9 * lasting.max():
                break
        return lasting

    @cached_property
    def outlasting(self) -> March:
        """The chance of an infection after each time."""
        return March(self.generation, self._any_lasts, 1.0, 0.0)

    @cached_property
    def cases(self) -> March:
        """The mean number of infections up to each time."""
        return March(self.generation, lambda mean: self.model.r * mean, 0.0, 1.0)

    def total_moments(self) -> tuple[float, float]:
        """The mean and variance of an untraced case's descendants, given that its line ends."""
        first, second = (self._slopes(order, self.forever) for order in (1, 2))
        size, ends = self.generation.types, 1 - self.forever
        rest = LinearOperator((size, size), lambda x: x - self._weighted(first, x), dtype=float)

        def solved(source: Array) -> Array:
            return np.asarray(gmres(rest, source, rtol=1e-10, restart=size)[0])

        mean = solved(self._weighted(first, ends))
        isolated, never = self.generation.mean_child(ends + mean)
        pairs = self.generation.by_type(second[0] * isolated**2, second[1] * never**2)
        factorial = solved(pairs + self._weighted(first, 2 * mean))
        given = mean[-1] / ends[-1]
        return float(given), float(factorial[-1] / ends[-1] + given - given**2)
