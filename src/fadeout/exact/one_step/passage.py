"""First passage down a one-step chain: moments and transforms of its time and its cases.

Extinction from x is the sum of independent passages from k to k - 1, for k = x, ..., 1, and each
follows from the one above it. Every recursion therefore runs from the top state down.
"""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.core.errors import MethodError
from fadeout.exact.one_step.rates import Ladder

_TERMS = 17  # of each polynomial
_MAX_STRETCHES = 400_000  # 220 MB
_MAX_WORK = 2 * 10**8  # stretches times frequencies
_MAX_PREVALENCE_WORK = 6 * 10**9  # states times frequencies
_RESCALE = 1e100


def too_much_work() -> MethodError:
    return MethodError(
        "The chain is too long, or its distribution too narrow, to compute this exactly. "
        "Use the exact mean and standard deviation, or the method 'asymptotic' or 'simulation'."
    )


@compiled
def _add_moments(up: Array, down: Array, counted: int, cases: float, carry: Array) -> None:
    mean, variance, total_mean, total_variance = carry[0], carry[1], 0.0, 0.0
    for k in range(len(up) - 1, -1, -1):
        wait, stay = 1 / down[k], 1 / (up[k] + down[k])
        odds, detour = up[k] * wait, mean + cases
        mean = (1 - cases) * wait + odds * detour
        variance = odds * variance + stay * ((1 - cases) * wait + up[k] * (detour + mean) ** 2)
        if k < counted:
            total_mean += mean
            total_variance += variance
    carry[0], carry[1] = mean, variance
    carry[2] += total_mean
    carry[3] += total_variance


@compiled
def _add_log_moments(up: Array, down: Array, counted: int, cases: float, carry: Array) -> None:
    """`_add_moments` in logarithms: slower, but it cannot overflow."""
    for k in range(len(up) - 1, -1, -1):
        wait, rise = np.log((1 - cases) / down[k]), np.log(up[k])
        odds, detour = np.log(up[k] / down[k]), np.logaddexp(carry[0], np.log(cases))
        carry[0] = np.logaddexp(wait, odds + detour)
        own = np.logaddexp(wait, rise + 2 * np.logaddexp(detour, carry[0]))
        carry[1] = np.logaddexp(odds + carry[1], own - np.log(up[k] + down[k]))
        if k < counted:
            carry[2] = np.logaddexp(carry[2], carry[0])
            carry[3] = np.logaddexp(carry[3], carry[1])


def moments(ladder: Ladder, *, cases: bool) -> tuple[float, float]:
    """Mean and standard deviation of the time, or of the new cases; infinite past 1e308."""
    carry = np.zeros(4)
    for low, up, down in ladder.descending():
        _add_moments(up, down, ladder.line.start + 1 - low, float(cases), carry)
        if not np.isfinite(carry).all():
            break
    else:
        return float(carry[2]), math.sqrt(carry[3])
    carry[:] = -math.inf
    for low, up, down in ladder.descending():
        _add_log_moments(up, down, ladder.line.start + 1 - low, float(cases), carry)
    with np.errstate(over="ignore"):
        return float(np.exp(carry[2])), float(np.exp(carry[3] / 2))


@compiled
def _extend(up: Array, down: Array, radius: float, cases: bool, now: Array, done: Array) -> int:
    """Carry the open stretch `now` down a batch. Those that fill go to `done`, and are counted.

    A stretch maps (u, w) at its top to (u, w) at its foot. Its rows are u, then w, and in each row
    the polynomials that multiply u and w are interleaved, so that one step is one vector loop.
    """
    size, filled = 2 * _TERMS, 0
    u, w, source = now[0], now[1], np.zeros(2 * _TERMS + 2)
    lag = 1.0 if cases else 0.0
    for k in range(len(up) - 1, -1, -1):
        odds = up[k] / down[k]
        weight = radius * odds if cases else radius / down[k]
        for j in range(len(u)):
            source[j + 2] = u[j] - lag * w[j]
        for j in range(len(u)):
            w[j] = odds * w[j] + weight * source[j]
            u[j] += w[j]
        if k % 32 == 0:  # subnormal numbers are a hundred times slower
            for j in range(size):
                w[j] = w[j] if abs(w[j]) > 1e-280 else 0.0
                u[j] = u[j] if abs(u[j]) > 1e-280 else 0.0
        first, second = u[0] + u[2], u[1] + u[3]
        if u[size - 2] > 1e-17 * first or u[size - 1] > 1e-17 * second or first + second > 1e60:
            for j in range(size):
                done[filled, 0, j], done[filled, 1, j] = u[j], w[j]
                u[j] = w[j] = 0.0
            u[0] = w[1] = 1.0
            filled += 1
    return filled


@compiled
def _descend(stretches: Array, above: int, x: Array, y: Array) -> tuple[Array, Array, Array]:
    """At each x + iy: the transform times _RESCALE**shifts, one minus the transform, and shifts."""
    n = len(x)
    ratio, rest = np.zeros(n, np.complex128), np.zeros(n, np.complex128)
    value, shifts = np.ones(n, np.complex128), np.zeros(n)
    real, imag = np.zeros((4, n)), np.zeros((4, n))
    for index in range(len(stretches)):
        for entry in range(4):
            re, im = real[entry], imag[entry]
            for j in range(n):
                re[j] = im[j] = 0.0
            for power in range(_TERMS - 1, -1, -1):
                term = stretches[index, entry // 2, 2 * power + entry % 2]
                if power == 0 and entry == 0:
                    term = 0.0  # the leading 1 is kept apart, which keeps `rest` precise
                for j in range(n):
                    re[j], im[j] = re[j] * x[j] - im[j] * y[j] + term, re[j] * y[j] + im[j] * x[j]
        for j in range(n):
            gain = complex(real[0, j], imag[0, j]) + complex(real[1, j], imag[1, j]) * ratio[j]
            passage = 1 / (1 + gain)
            step = complex(real[2, j], imag[2, j]) + complex(real[3, j], imag[3, j]) * ratio[j]
            ratio[j] = step * passage
            if index >= above:
                value[j] *= passage
                if shifts[j] == 0:
                    rest[j] += value[j] * gain
                if abs(value[j].real) + abs(value[j].imag) < 1 / _RESCALE:
                    value[j] *= _RESCALE
                    shifts[j] += 1
    return value, rest, shifts


class Transform:
    """E exp(-s T) for the time T, or E (1 - s)**C for the new cases C.

    Over a stretch of states the recursion is a matrix of polynomials in s whose coefficients are
    positive and fall fast. One pass folds the chain into such stretches, each as long as rounding
    allows for |s| up to some radius. A frequency then costs one step per stretch, not per state.
    """

    def __init__(self, ladder: Ladder, *, cases: bool) -> None:
        self._ladder, self._cases = ladder, cases
        self._folded: tuple[float, int, Array, int] | None = None

    def at(self, s: Array, top: int | None = None) -> tuple[Array, Array]:
        """The transform and one minus it, on the states up to `top`."""
        value, rest, shifts = self._evaluate(s, top)
        return np.where(shifts == 0, value, 0), rest

    def log_at(self, s: Array) -> Array:
        """The logarithm of the transform, for real s."""
        value, _, shifts = self._evaluate(s, None)
        return np.asarray(np.log(value.real) - shifts * math.log(_RESCALE))

    def _evaluate(self, s: Array, top: int | None) -> tuple[Array, Array, Array]:
        needed, top = float(np.abs(s).max()), min(top or self._ladder.top, self._ladder.top)
        folded = self._folded
        if folded is None or folded[1] != top or not needed <= folded[0] <= 64 * needed:
            radius = min(4 * needed, 2.0) if self._cases else 4 * needed
            folded = self._folded = (radius, top, *self._fold(radius, top))
        radius, _, stretches, above = folded
        if len(stretches) * len(s) > _MAX_WORK:
            raise too_much_work()
        parts = [  # few enough frequencies at once to stay in the processor's cache
            _descend(stretches, above, part.real / radius, part.imag / radius)
            for part in np.array_split(s, -(-len(s) // 256))
        ]
        value, rest, shifts = map(np.concatenate, zip(*parts, strict=True))
        return value, rest, shifts

    def _fold(self, radius: float, top: int) -> tuple[Array, int]:
        """The stretches from the top down, and how many lie above the start."""
        empty = np.zeros((2, 2 * _TERMS))
        empty[0, 0] = empty[1, 1] = 1
        now, parts, total, above = empty.copy(), [], 0, 0
        for low, up, down in self._ladder.descending(top):
            cut = self._ladder.line.start + 1 - low
            at_start = 0 < cut <= len(up)
            for piece in [slice(cut, None), slice(cut)] if at_start else [slice(None)]:
                done = np.empty((len(up), *empty.shape))
                filled = _extend(up[piece], down[piece], radius, self._cases, now, done)
                parts.append(done[:filled].copy())
                total += filled
                if piece.start:  # a stretch ends at the start
                    parts.append(now[None])
                    now, total = empty.copy(), total + 1
                    above = total
            if total > _MAX_STRETCHES:
                raise too_much_work()
        return np.concatenate([*parts, now[None]]), above


@compiled
def _add_prevalence(
    up: Array, down: Array, low: int, start: int, x: float, y: Array, carry: Array
) -> None:
    # Real and imaginary parts of: one minus the transform of this passage, its discounted
    # person-days, the transform of the time from the start to here, and the person-days so far.
    rest_re, rest_im, own_re, own_im = carry[0], carry[1], carry[2], carry[3]
    way_re, way_im, sum_re, sum_im = carry[4], carry[5], carry[6], carry[7]
    inverse_re, inverse_im = np.zeros(len(y)), np.zeros(len(y))
    for k in range(len(up) - 1, -1, -1):
        rise, fall = up[k], down[k]
        for j in range(len(y)):
            re, im = x + rise * rest_re[j], y[j] + rise * rest_im[j]
            norm = 1 / ((re + fall) ** 2 + im**2)
            a, b = (re + fall) * norm, -im * norm
            rest_re[j], rest_im[j] = re * a - im * b, re * b + im * a
            inverse_re[j], inverse_im[j] = a, b
        for j in range(len(y)):
            re, im, a, b = (
                low + k + rise * own_re[j],
                rise * own_im[j],
                inverse_re[j],
                inverse_im[j],
            )
            own_re[j], own_im[j] = re * a - im * b, re * b + im * a
        if low + k <= start:
            for j in range(len(y)):
                sum_re[j] += way_re[j] * own_re[j] - way_im[j] * own_im[j]
                sum_im[j] += way_re[j] * own_im[j] + way_im[j] * own_re[j]
            for j in range(len(y)):
                re, im, a, b = way_re[j], way_im[j], inverse_re[j], inverse_im[j]
                factor = fall if abs(re) + abs(im) > 1e-100 else 0.0
                way_re[j], way_im[j] = factor * (re * a - im * b), factor * (re * b + im * a)


def prevalence_transform(ladder: Ladder, s: Array) -> Array:
    """The Laplace transform of the mean number infected, at points with one real part."""
    if ladder.top * len(s) > _MAX_PREVALENCE_WORK:
        raise too_much_work()
    carry = np.zeros((8, len(s)))
    carry[4] = 1
    for low, up, down in ladder.descending():
        _add_prevalence(up, down, low, ladder.line.start, s[0].real, s.imag.copy(), carry)
    return np.asarray(carry[6] + 1j * carry[7])
