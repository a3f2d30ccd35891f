"""A function from its Laplace transform, over any range of scales.

Time is cut into windows (T/4, T]. Each gets a damped Fourier series of period 4T, whose terms are
tapered so that the jump at time 0 does not ring, and are doubled until the sum settles. A spline
through the sum then makes further values cheap.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.interpolate import make_interp_spline

from fadeout.core.arrays import Array
from fadeout.exact.one_step.passage import too_much_work

TOLERANCE = 1e-9
_DAMPING = 30.0  # later periods leak in by exp(-30); rounding grows by at most exp(30/4)
_FIRST_TERMS = 512
_MAX_TERMS = 2**18
_WHOLE_COUNTS = 256  # up to here the series for a count is summed in full


class Inverse:
    """Functions of time, or of a whole count, from their transforms.

    transform: (s, the window's end) -> [function, s].
    size: the window's end -> the size of the first function, against which its error is judged.
    """

    def __init__(
        self,
        transform: Callable[[Array, float], Array],
        size: Callable[[float], float],
        *,
        functions: int = 1,
        whole: bool = False,
    ) -> None:
        self._transform, self._size = transform, size
        self._functions, self._whole = functions, whole
        self._windows: dict[float, Callable[[Array], Array]] = {}

    def __call__(self, times: Array) -> Array:
        """[function, time]."""
        ends = 4.0 ** np.ceil(np.log2(np.maximum(times, _WHOLE_COUNTS * self._whole)) / 2)
        result = np.empty((self._functions, len(times)))
        for end in np.unique(ends).tolist():
            if end not in self._windows:
                self._windows[end] = self._window(end)
            result[:, ends == end] = self._windows[end](times[ends == end] / end).T
        return result

    def _window(self, end: float) -> Callable[[Array], Array]:
        """Fractions of `end` -> [time, function]."""
        period, terms = 4 * end, _FIRST_TERMS
        series = np.empty((self._functions, 0), complex)
        while terms <= _MAX_TERMS:
            complete = self._whole and 2 * terms >= period
            orders = np.arange(series.shape[1], terms + 1)
            more = self._transform((_DAMPING + 2j * math.pi * orders) / period, end) / period
            series = np.concatenate([series, more], axis=1)
            if complete:
                return _tabulated(_summed(series, 2 * terms), end)
            points = 16 * terms
            inside = np.arange(points // 16 - 8, points // 4 + 9)
            # The series of a narrow law dies away by itself, and a taper would only delay that.
            faded = np.abs(series[:, 3 * terms // 4 :]).max() < 1e-16 * np.abs(series).max()
            taper = np.asarray if faded else _tapered
            fine = _summed(taper(series), points)[inside]
            coarse = _summed(taper(series[:1, : 3 * terms // 4]), points)[inside]
            size = max(self._size(end), np.abs(fine[:, 0]).max())
            if np.abs(fine[:, 0] - coarse[:, 0]).max() <= TOLERANCE * size:
                spline: Callable[[Array], Array] = make_interp_spline(4 * inside / points, fine, 7)
                return spline
            terms *= 2
        raise too_much_work()


def _tabulated(values: Array, end: float) -> Callable[[Array], Array]:
    return lambda fractions: values[np.rint(fractions * end).astype(int)]


def _tapered(series: Array) -> Array:
    return np.asarray(series * special.erfc(np.linspace(-6, 6, series.shape[1])) / 2)


def _summed(series: Array, points: int) -> Array:
    """[point, function], at equal steps through the period."""
    growth = np.exp(_DAMPING * np.arange(points) / points)
    return np.asarray((np.fft.irfft(series, points, norm="forward") * growth).T)
