"""From the doubt that a front end's user gives, to a model."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scipy import stats

from fadeout.core.arguments import setting
from fadeout.core.errors import InputError, quoted
from fadeout.core.schedule import Schedule
from fadeout.models.uncertain import Uncertain
from fadeout.questions.uncertain.doubt import uncertain
from fadeout.questions.uncertain.points import read_draws

_SHARES = ("fatality", "traced", "asymptomatic", "quarantine")


def _normal(name: str, mean: float, sd: float) -> Any:
    if mean < 0:
        return stats.norm(mean, sd)
    most = 1 if name in _SHARES else math.inf
    return stats.truncnorm(-mean / sd, (most - mean) / sd, mean, sd)


def in_doubt(
    build: Callable[..., Any],
    errors: Mapping[str, tuple[float, float]],
    draws: Path | None,
    values: Mapping[str, Any],
    ranges: Collection[str] = (),
    any_spelling: bool = True,
) -> Uncertain:
    """errors: (mean, sd) by name. values, ranges: what else was given, which `draws` may repeat."""
    columns, notes = ({}, []) if draws is None else read_draws(draws)
    if any_spelling:
        named = {re.sub(r"[ -]", "_", name.lower()): x for name, x in columns.items()}
        columns = named if len(named) == len(columns) else columns
    for name in columns:
        if name in {*errors, *ranges} or isinstance(values.get(name), Schedule):
            raise InputError(f"{setting(name)} is also a column of {draws}. Keep one.")
        if name in values:
            notes.append(f"{quoted(name)} is drawn from {draws}, in place of one value.")
    found = uncertain(build, {name: _normal(name, *x) for name, x in errors.items()} | columns)
    sources = ["normal distributions cut to possible values"] * bool(errors)
    sources += [str(draws)] * bool(columns)
    return replace(found, source=" and ".join(sources), notes=(*found.notes, *notes))
