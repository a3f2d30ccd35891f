"""Which question of tracing the settings of a front end's user call for."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scipy import stats

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.errors import InputError
from fadeout.core.result import Result
from fadeout.models.tracing import Tracing
from fadeout.questions.extinction.overview import extinction_sweep
from fadeout.questions.tracing.control import assess_tracing
from fadeout.questions.uncertain.described import in_doubt

PAPER = "hellewell2020"
_SCALE = 2.0  # days, of the paper's skew-normal time of transmission


def skew_normal(presymptomatic: float, scale: float = _SCALE) -> Any:
    """Located at the onset, with this share of its mass before it."""
    share = checks.number("presymptomatic", presymptomatic, least=0, below=1)
    scale = checks.number("transmission_scale", scale, above=0)
    if not share:
        return stats.halfnorm(scale=scale)
    return stats.skewnorm(math.tan(math.pi * (0.5 - share)), scale=scale)


def _paper() -> dict[str, Any]:
    """Hellewell et al.'s (2020) baseline for COVID-19, as their code ringbp has it."""
    return {
        "r": 2.5,
        "dispersion": 0.16,
        "infected": 20,
        "incubation": stats.weibull_min(2.322737, scale=6.492272),
        "isolation_delay": stats.weibull_min(1.651524, scale=4.287786),
        "transmission": stats.skewnorm(1.95, scale=_SCALE),
    }


def tracing_of(
    values: Mapping[str, Any],
    ranges: Mapping[str, list[float]],
    errors: Mapping[str, tuple[float, float]],
    draws: Path | None,
    preset: str | None,
    **options: Any,
) -> Result:
    """A table against a range, or else one plan's outcome."""
    if preset is not None:
        checks.choice("preset", preset, [PAPER])
    first = {name: each[0] for name, each in ranges.items()}
    given: dict[str, Any] = {**(_paper() if preset else {}), **values, **first}
    for name in ("r", "incubation", "isolation_delay", "transmission"):
        if name not in given:
            flag = argument("presymptomatic" if name == "transmission" else name)
            raise InputError(
                f"The plan is incomplete. Give {flag}, or for COVID-19 in 2020 "
                f"{argument('preset', PAPER)}."
            )
    if len(ranges) > 1:
        raise InputError("A table runs over one range. Keep one of them.")
    plan = Tracing(**given)

    def build(**point: float) -> Any:
        if not errors and draws is None:
            return plan.with_values(point)
        return in_doubt(
            lambda **drawn: plan.with_values(point | drawn), errors, draws, values, ranges
        )

    if not ranges:
        return assess_tracing(build(), **options)
    ((name, points),) = ranges.items()
    return extinction_sweep(lambda x: build(**{name: x}), name, points)
