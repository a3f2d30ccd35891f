"""The chance that the quiet spell which ends an outbreak begins today, and what may break it.

Along a given path of R and of the outside rate this is a closed form. It is averaged over one
fixed path for each draw of the present.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from fadeout.core.arrays import Array, frozen
from fadeout.exact.renewal.hidden import hazards as hidden_hazards
from fadeout.models.offspring import chance_of_any
from fadeout.models.outlook import (
    Drifting,
    Outlook,
    generations_in_steps,
    in_steps,
    lags_ahead_in_steps,
)

_BATCHES = 8


@dataclass(frozen=True)
class Risks:
    """The chance of another case within the quiet spell, shared among its possible sources.

    Attributes
    ----------
    known_chains : float
        Descendants of the cases so far, through unreported infections too.
    missed_chains : float
        Chains of which the record shows nothing.
    outside : float
        New introductions, and local cases infected by imports still to come.
    error : float
        The Monte Carlo standard error of their total.
    """

    known_chains: float
    missed_chains: float
    outside: float
    error: float = 0.0

    @property
    def total(self) -> float:
        return min(self.known_chains + self.missed_chains + self.outside, 1.0)

    def to_dict(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if name != "error"}


@lru_cache(maxsize=16)
def _wandering(stream: int, steps: int, draws: int, kept: float) -> Array:
    """[step, draw]: scores that start from 0, moved by normal quantiles in a fixed random order."""
    levels = np.broadcast_to((np.arange(draws) + 0.5) / draws, (2, steps, draws))
    shocks = special.ndtri(np.random.default_rng(0).permuted(levels, axis=2)[stream])
    scores = np.sqrt(1 - kept**2) * shocks
    for index in range(1, steps):
        scores[index] += kept * scores[index - 1]
    return frozen(scores, np.float32)


def _path(rate: Drifting, score: Array, stream: int, step: int, days: int) -> Array:
    """[step, draw]: the part of the rate that drifts. Single precision is several times faster."""
    median = in_steps(rate.median, step, days)[:, None].astype(np.float32)
    if not median.any():
        return median
    kept = float(np.exp(-rate.forgetting * step))
    remembered = np.outer(
        kept ** np.arange(1, len(median) + 1, dtype=np.float32), score.astype(np.float32)
    )
    scores = remembered + _wandering(stream, len(median), len(score), kept)
    return np.asarray(median * np.exp(np.float32(rate.spread) * scores))


def _lines_seen(outlook: Outlook, r: Array, widths: Array) -> tuple[Array, Array]:
    """[step, draw]: P(an infection or a descendant is counted in the spell); P(a descendant)."""
    days_left = np.arange(outlook.spell)[::-1]
    to_count = np.r_[outlook.to_count, np.zeros(outlook.spell)]
    own = in_steps(to_count[0] - to_count[days_left + 1], outlook.step, outlook.spell)
    shares = generations_in_steps(outlook.interval, outlook.step)
    clustering = outlook.clustering
    seen, spawned, exposure = np.zeros((3, *r.shape))
    for index in range(len(r) - 1, -1, -1):
        later = exposure[index + 1 : index + 1 + len(shares)]
        spawned[index] = chance_of_any(shares[: len(later)] @ later, outlook.dispersion)
        seen[index] = own[index] + (1 - own[index]) * spawned[index]
        clusters = np.log1p(clustering * seen[index]) / clustering
        exposure[index] = r[index] * clusters * widths[index] / outlook.step
    return seen, spawned


def risks(outlook: Outlook) -> Risks:
    paths, step, spell = outlook.present.paths, outlook.step, outlook.spell
    present, hidden = paths or outlook.present, paths.hidden if paths else None
    starts = np.arange(0, spell, step)
    widths = np.minimum(spell - starts, step)[:, None]
    r = (
        _path(outlook.r, present.r_score, 0, step, spell)
        + in_steps(outlook.r.fixed, step, spell)[:, None]
    )

    if hidden is None:
        ahead = outlook.pressure_ahead(step).T[: len(starts)]
    else:
        onward = lags_ahead_in_steps(outlook.interval, step)[:, : len(starts)]
        by_source = hidden.timing[: hidden.earlier] @ onward
        ahead = (by_source.T @ hidden.infectiousness)[:, hidden.cells]
    pressure = np.zeros((len(starts), ahead.shape[1]))
    pressure[: len(ahead)] = ahead
    known = r * (pressure * (widths / step))
    strays = outlook.strays
    missed = strays.left * np.exp(-starts / strays.wait)[:, None] * -np.expm1(-widths / strays.wait)
    nearby = in_steps(outlook.nearby.level, step, spell)[:, None] ** outlook.nearby.power
    outside = _path(outlook.outside, present.outside_score, 1, step, spell)
    certain = in_steps(outlook.outside.fixed, step, spell)[:, None]
    outside = outside * (nearby * widths) + certain * widths

    imports = in_steps(outlook.imports, step, spell) * widths[:, 0]
    seen, spawned = np.ones((1, 1)), np.zeros((len(starts), 1))
    if imports.any() or not outlook.all_seen:
        seen, spawned = _lines_seen(outlook, r, widths)
    # Infections that come in clusters take fewer chances of being seen than single ones would.
    excess = outlook.clustering + known * (outlook.noise**2 / widths)
    chances = np.log1p((excess * seen).astype(np.float32)) / excess
    hazards = np.zeros((3, len(present.weight)))
    for hazard, mean in zip(hazards, (known, missed, outside), strict=True):
        hazard += np.einsum("sd,sd->d", *np.broadcast_arrays(mean, chances))
    hazards[2] += imports @ spawned
    if hidden is not None:
        by_age = onward @ (r * chances * (widths / step))[: len(ahead)]
        watched = np.arange(hidden.to_come.shape[1])[None] < spell
        hazards[0] = 0  # that was of the mean infections, which served only for their noise
        hazards += hidden_hazards(hidden, by_age[:, :, None], watched)[:, :, 0]

    total = np.maximum(hazards.sum(axis=0), 1e-300)
    risk = present.weight * -np.expm1(-total)
    # Batch means. The draws are stratified, and interleaved batches stay nearly so.
    batches = np.bincount(np.arange(len(risk)) % _BATCHES, risk - present.weight * risk.sum())
    error = np.sqrt(batches @ batches * _BATCHES / (_BATCHES - 1))
    return Risks(*np.append(hazards @ (risk / total), error).tolist())
