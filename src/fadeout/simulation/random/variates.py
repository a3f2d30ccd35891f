"""Random variates from a stream, at a cost that does not grow with their size.

NumPy's samplers cannot be given a new stream for each run inside compiled code. Counts are
floats, exact up to 2**53.
"""

import math

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.compiled import compiled
from fadeout.simulation.random.streams import uniform


@compiled
def normal(stream: Array) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@compiled
def gamma(stream: Array, shape: float) -> float:
    """Marsaglia and Tsang (2000), with scale 1."""
    if shape <= 0:
        return 0.0
    boost = 1.0
    if shape < 1:
        boost = math.exp(math.log(uniform(stream)) / shape)
        shape += 1
    centre = shape - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    while True:
        z = normal(stream)
        cube = (1 + spread * z) ** 3
        if cube > 0:
            u = uniform(stream)
            if u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + centre * (
                1 - cube + math.log(cube)
            ):
                return boost * centre * cube


@compiled
def _log_poisson(count: float, mean: float) -> float:
    """The log probability, arranged so that large counts do not cancel."""
    if count < 30:
        return count * math.log(mean) - mean - math.lgamma(count + 1)
    gap = count - mean
    stirling = 0.5 * math.log(2 * math.pi * count) + (1 / 12 - 1 / (360 * count * count)) / count
    return gap - count * math.log1p(gap / mean) - stirling


@compiled
def poisson(stream: Array, mean: float) -> float:
    """Inversion for small means, and Hörmann's (1993) transformed rejection for the rest."""
    if mean < 10:
        left, count = uniform(stream), 0.0
        if left <= 1 - mean:  # below exp(-mean), which spares the exponential
            return 0.0
        mass = math.exp(-mean)
        while left > mass > 0:
            left -= mass
            count += 1
            mass *= mean / count
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        margin = 0.5 - abs(u)
        count = float(np.floor((2 * a / margin + b) * u + mean + 0.43))
        if margin >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        if count >= 0 and (margin >= 0.013 or v <= margin):
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b)
            if math.log(height) <= _log_poisson(count, mean):
                return count


@compiled
def binomial(stream: Array, trials: float, chance: float) -> float:
    """Inversion for small means, and Hörmann's (1993) transformed rejection for the rest."""
    if trials <= 0 or chance <= 0:
        return 0.0
    if chance >= 1:
        return trials
    p = min(chance, 1 - chance)
    mean = trials * p
    if mean < 10:
        left, count = uniform(stream), 0.0
        mass = math.exp(trials * math.log1p(-p)) if left > 1 - mean else 1.0
        while left > mass > 0 and count < trials:
            left -= mass
            mass *= (trials - count) / (count + 1) * p / (1 - p)
            count += 1
    else:
        spread = math.sqrt(mean * (1 - p))
        b = 1.15 + 2.53 * spread
        a = -0.0873 + 0.0248 * b + 0.01 * p
        mode, rest = float(np.floor((trials + 1) * p)), trials - mean
        while True:
            u, v = uniform(stream) - 0.5, uniform(stream)
            margin = 0.5 - abs(u)
            count = float(np.floor((2 * a / margin + b) * u + mean + 0.5))
            if not 0 <= count <= trials:
                continue
            if margin >= 0.07 and v <= 0.92 - 4.2 / b:
                break
            height = v * (2.83 + 5.1 / b) * spread / (a / (margin * margin) + b)
            here = _log_poisson(count, mean) + _log_poisson(trials - count, rest)
            top = _log_poisson(mode, mean) + _log_poisson(trials - mode, rest)
            if math.log(height) <= here - top:
                break
    return count if chance <= 0.5 else trials - count


@compiled
def infectiousness(stream: Array, cases: float, dispersion: float) -> float:
    """The summed infectiousness of `cases` people, each gamma with mean 1."""
    if math.isinf(dispersion):
        return cases
    return gamma(stream, dispersion * cases) / dispersion
