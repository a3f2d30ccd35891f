"""What the named models are built from."""

from collections.abc import Mapping
from itertools import pairwise

from fadeout.core import checks
from fadeout.core.errors import InputError
from fadeout.core.schedule import Schedule, as_schedule

Value = float | Schedule


def at_least_zero(**values: Value) -> dict[str, Value]:
    for name, value in values.items():
        if isinstance(value, Schedule) and value.dated:
            raise InputError(
                f"{name} has dates, but a named model counts days from 0. Use day numbers, or "
                "convert with schedule.in_days(datetime.date(...)), giving the date of day 0."
            )
        as_schedule(name, value, start=None, first=0, repeats=True)
    return values


def checked_periods(**periods: float) -> dict[str, float]:
    return {name: checks.number(name, days, above=0) for name, days in periods.items()}


def susceptible_count(population: float, **others: float) -> int:
    taken = sum(checks.count(name, count) for name, count in others.items())
    if taken > checks.count("population", population, least=1):
        raise InputError(
            f"The {' and '.join(name for name, count in others.items() if count)} number "
            f"{taken:,}, more than the population of {population:,.0f}. Raise it, or lower them."
        )
    return int(population - taken)


def stage_names(prefix: str, name: str, count: int) -> list[str]:
    count = checks.count(name, count, least=1, most=50)
    return [prefix] if count == 1 else [f"{prefix}{stage + 1}" for stage in range(count)]


def passage_through(stages: list[str], after: str, rate: str) -> list[tuple[str, str]]:
    """Erlang stages, passed in the time that one stage at `rate` would take."""
    times = f"{len(stages)}*" if len(stages) > 1 else ""
    return [(f"{a} -> {b}", f"{times}{a}{rate}") for a, b in pairwise([*stages, after])]


def initial_counts(compartments: list[str], counts: Mapping[str, float]) -> dict[str, float]:
    return {name: counts.get(name, 0) for name in compartments}
