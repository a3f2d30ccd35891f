"""Choosing how the stay of an endemic infection is found."""

from contextlib import suppress

from fadeout.core.errors import MethodError
from fadeout.exact.endemic.quasi_stationary import QuasiStationary, by_algebra
from fadeout.exact.endemic.trough import FirstTrough, has_first_wave, trough_by_algebra
from fadeout.exact.master.equation import MAX_STATES
from fadeout.solvers.endemic.sampled import Sampler

METHODS = ("auto", "exact", "simulation")
_QUICK_STATES = 250_000


def quasi_stationary(sampler: Sampler, method: str = "auto") -> tuple[str, QuasiStationary]:
    """With the method that gave it."""
    if method == "exact":
        return method, by_algebra(sampler.level, MAX_STATES)
    if method == "auto":
        with suppress(MethodError):
            return "exact", by_algebra(sampler.level, _QUICK_STATES)
    try:
        return "simulation", sampler.quasi_stationary()
    except MethodError:
        if method == "auto":  # a larger box is slow, but it sees however rare an extinction
            with suppress(MethodError):
                return "exact", by_algebra(sampler.level, MAX_STATES)
        raise


def first_trough(sampler: Sampler, method: str = "auto") -> FirstTrough | None:
    """None if the start has no first wave."""
    if not has_first_wave(sampler.level):
        return None
    if method != "simulation":
        with suppress(MethodError):
            return trough_by_algebra(
                sampler.level, MAX_STATES if method == "exact" else _QUICK_STATES
            )
    return sampler.first_trough()
