"""A model, as a sentence among the assumptions."""

import math
from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import Any

import numpy as np

from fadeout.core.dates import spoken
from fadeout.core.schedule import Schedule
from fadeout.core.schedule import described_value as value
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.models.tracing import Timing, Tracing
from fadeout.models.uncertain import Uncertain
from fadeout.report.words import plural

_MOST_NAMES = 16


def _settings(values: Any) -> str:
    pairs = [f"{name} = {value(number)}" for name, number in values]
    return "; ".join(pairs[:_MOST_NAMES]) + ("; and more" if len(pairs) > _MOST_NAMES else "")


def _across(name: str, values: list[float | Schedule]) -> str:
    if len({value(each) for each in values}) == 1:
        return f"{name} = {value(values[0])}"
    numbers = [each for each in values if not isinstance(each, Schedule)]
    if len(numbers) < len(values):
        return f"{name} by region"
    return f"{name} from {value(min(numbers))} to {value(max(numbers))}"


def _coupling(model: Metapopulation) -> str:
    if model.coupling == "contacts":
        return "A matrix of contacts multiplies transmission within and between the regions."
    low, high = (value(extreme) for extreme in (model.outflow.min(), model.outflow.max()))
    strength = low if low == high else f"{low} to {high}"
    tie = {
        "extra": f"Each case transmits a further {strength} times as much to other regions",
        "redirected": f"A share of {strength} of transmission goes to other regions instead",
        "movement": f"People in {', '.join(model.moving)} change region {strength} times a day",
    }
    return f"{tie[model.coupling]}, {'all alike' if model.matrix is None else 'by a matrix'}."


@singledispatch
def described(model: object) -> list[str]:
    """A model of any kind, in sentences."""
    return [f"Model: {model!r}."]


@described.register
def _compartments(model: Model) -> list[str]:
    start = _settings((name, count) for name, count in model.initial.items() if count)
    parameters = f", with {_settings(model.parameters.items())}" if model.parameters else ""
    return [f"Model: {model.name}{parameters}.", f"At the start: {start or 'no one'}."]


def _by_group(model: Renewal, shown: Sequence[str]) -> str:
    pairs = [f"{text} ({name})" for name, text in zip(model.groups, shown, strict=True)]
    return ", ".join(pairs[:_MOST_NAMES]) + (", and more" if len(pairs) > _MOST_NAMES else "")


def fatality(model: Renewal) -> str:
    shown = [f"{100 * share:.4g}%" for share in np.atleast_1d(model.fatality)]
    return _by_group(model, shown) if isinstance(model.fatality, tuple) else shown[0]


def _imports(model: Renewal) -> str:
    each = model.imports_by_group()
    if not any(any(schedule.values) for schedule in each):
        return ""
    shown = [value(schedule) for schedule in each]
    return f" Imports a day: {_by_group(model, shown) if model.groups else shown[0]}."


def _people(model: Renewal) -> list[str]:
    lines = []
    if model.groups:
        how = "at random" if model.mixing is None else "by a matrix, from row to column"
        lines.append(f"Groups: {', '.join(model.groups)}. They mix {how}.")
    if model.population is not None:
        groups = model.by_group()
        lines.append(
            f"Population: {groups.population.sum():,.0f}, of whom {groups.susceptible.sum():,.0f} "
            "are susceptible after day 0. No one is infected twice, and the R given is with "
            "everyone susceptible."
        )
    return lines


@described.register
def _renewal(model: Renewal) -> list[str]:
    spreading = "no superspreading"
    if math.isfinite(model.dispersion):
        spreading = f"dispersion k = {model.dispersion:g}"
    deaths = []
    if model.death_delay is not None:
        deaths = [
            f"Fatality: {fatality(model)} of infections. "
            f"Time to death: {model.death_delay.description}."
        ]
    return [
        f"Model: renewal process, with R = {value(model.r)} and {spreading}.{_imports(model)}",
        f"Interval: {model.interval.description}.",
        *_people(model),
        *deaths,
        f"At the start: {plural(int(np.sum(model.history)), 'infection')} over "
        f"{plural(len(model.history), 'day')}.",
    ]


@described.register
def _regions(model: Metapopulation) -> list[str]:
    names = list(model.models[0].parameters)[:_MOST_NAMES]
    values = "; ".join(_across(n, [each.parameters[n] for each in model.models]) for n in names)
    totals = zip(model.compartments, model.state.sum(axis=0), strict=True)
    start = _settings((name, count) for name, count in totals if count)
    return [
        f"Model: {model.name}, with {values}." if values else f"Model: {model.name}.",
        _coupling(model),
        f"At the start, in all: {start or 'no one'}.",
    ]


def _timing(timing: Timing) -> str:
    mean, sd = timing.moments
    return f"{mean:.3g} days" + (f" on average (standard deviation {sd:.3g})" if sd else "")


@described.register
def _tracing(model: Tracing) -> list[str]:
    spreading = "no superspreading"
    if math.isfinite(model.dispersion):
        spreading = f"dispersion k = {model.dispersion:.3g}"
    early = model.transmission.cdf(np.zeros(1))[0]
    when = "with their infector" if model.quarantine else "at onset, once their infector is"
    hidden = (
        f"{100 * model.asymptomatic:.3g}% of cases never show symptoms, and are never isolated."
    )
    return [
        f"Model: isolation and tracing, with R = {value(model.r)} and {spreading}. At the start: "
        f"{plural(model.infected, 'untraced infection')}.",
        f"Incubation takes {_timing(model.incubation)}. Transmission follows the onset by "
        f"{_timing(model.transmission)}; {early:.0%} is before it.",
        f"Isolation follows the onset by {_timing(model.isolation_delay)}. "
        f"{100 * model.traced:.3g}% of contacts are traced, and isolated {when}.",
        hidden if model.asymptomatic else "Every case shows symptoms.",
    ]


@described.register
def _in_doubt(model: Uncertain) -> list[str]:
    spans = [
        "{} from {} to {}".format(name, *map(value, np.quantile(values, [0.025, 0.975])))
        for name, values in model.draws.items()
    ]
    return [
        *described(model.model),
        f"In doubt, by {len(model.models):,} draws from {model.source}: {'; '.join(spans)} (95% of "
        f"draws). Values rarer than about 1 in {2 * len(model.models):,} are not seen. The model "
        "above, and any figure that is not a chance or a distribution, has the central values.",
    ]


def described_inputs(inputs: Mapping[str, Any]) -> list[str]:
    """What a question was asked of: a model, or a forecast from counts."""
    if "model" in inputs:
        return described(inputs["model"])
    counts, interval = (inputs["forecast"][key] for key in ("counts", "serial_interval"))
    return [
        f"Counts from {counts.source}, up to {spoken(counts.last_day)}.",
        f"Serial interval: {interval.description}.",
    ]
