"""The models whose origins are sought: as described, as in a preset, or varied."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fadeout.core.arguments import argument
from fadeout.core.delay import Moments
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.core.schedule import Schedule
from fadeout.core.sweep import grid
from fadeout.data.counts.counts import Counts
from fadeout.models import beneteau
from fadeout.models.compartments.model import Model
from fadeout.questions.models.description import ModelDescription
from fadeout.questions.origin.dating import MAX_MODELS, compare_origins, origin
from fadeout.questions.origin.result import Origin, OriginComparison

PAPER, FIGURE = "beneteau2021", "beneteau2021-figure1"


@dataclass(frozen=True)
class Variants:
    """For a renewal process: how it is started, and the intervals to compare."""

    introductions: Sequence[float] | None = None
    imports: float | Schedule | None = None
    interval_mean: Sequence[float] | None = None
    interval_sd: Sequence[float] | None = None

    def _arrivals(self) -> dict[str, Any]:
        values: dict[str, Any] = {} if self.imports is None else {"imports": self.imports}
        if self.introductions is not None:
            first, *later = self.introductions
            if not first:
                raise InputError(
                    f"{argument('introductions')} starts with the first case. Drop leading zeros."
                )
            seeds = {day: cases for day, cases in enumerate(later, 1) if cases}
            values |= {"history": [first], "seeds": seeds}
        return values

    def _intervals(self, description: ModelDescription) -> dict[str, ModelDescription]:
        if (usual := description.serial_interval) is None:
            if given := [name for name, value in vars(self).items() if value is not None]:
                raise InputError(
                    f"{argument(given[0])} is for a renewal model. Give "
                    f"{argument('serial_interval')}, or leave it out."
                )
            return {"": description}
        if description.history and self.introductions:
            raise InputError(
                f"Both {argument('history')} and {argument('introductions')} are given. Keep one."
            )
        started = replace(description, history=description.history or [1])
        if self.interval_mean is None and self.interval_sd is None:
            return {"": started}
        axes = {"mean": self.interval_mean or [usual.mean], "sd": self.interval_sd or [usual.sd]}
        return {
            "interval {mean:g}, sd {sd:g}".format(**point): replace(
                started, serial_interval=Moments(usual.family, **point)
            )
            for point in grid(axes, "The number of intervals to compare", MAX_MODELS)
        }

    def models(self, description: ModelDescription) -> dict[str, Any]:
        """One for each combination of the values to compare, by what sets it apart."""
        intervals = self._intervals(description)
        arrivals = self._arrivals()
        models = {}
        axes: dict[str, Any] = {"": list(intervals), **description.ranges}
        for point in grid(axes, "The number of models to compare", MAX_MODELS):
            interval = point.pop("")
            words = [interval, *(f"{name} = {value:g}" for name, value in point.items())]
            model = intervals[interval].build(**point)
            models[", ".join(filter(None, words))] = (
                model.with_values(arrivals) if arrivals else model
            )
        return models


def _with_paper(description: ModelDescription) -> ModelDescription:
    """The paper's parameters, wherever the user gave none."""
    if description.name not in (None, "renewal"):
        raise InputError(
            f"{argument('preset', PAPER)} is a renewal model. Leave out it or {argument('model')}."
        )
    return replace(
        description.unless_given(r=beneteau.R, fatality=beneteau.FATALITY),
        serial_interval=description.serial_interval or Moments(*beneteau.INTERVAL),
        death_delay=description.death_delay or Moments(*beneteau.DEATH_DELAY),
        rounding=description.rounding or beneteau.ROUNDING,
    )


def origin_of(
    description: ModelDescription,
    variants: Variants,
    preset: str | None,
    versus: Sequence[Path],
    counts: Counts | None,
    delay: Moments | None = None,
    **options: Any,
) -> Origin | OriginComparison:
    """`origin`, or `compare_origins` where there are several models. `versus`: further files."""
    if "ages" in options and "fatality" in {*description.values, *description.ranges}:
        raise InputError(f"Both {argument('ages')} and {argument('fatality')} are given. Keep one.")
    described = description != ModelDescription() or variants != Variants()
    if preset is None and not described:
        raise InputError(
            f"A model is needed. Give {argument('r')} and {argument('serial_interval')}, or "
            f"{argument('model')}, or, for COVID-19 in 2020, {argument('preset', PAPER)}."
        )
    if preset is not None:
        if preset not in (PAPER, FIGURE):
            raise InputError(
                f"There is no preset {quoted(preset)}. {suggestion(preset, [PAPER, FIGURE])}"
            )
        if description.file or (described and preset == FIGURE):
            raise InputError(
                f"{argument('preset', preset)} has its own model. Leave out it or the other."
            )
        description = _with_paper(description)
        if "threshold" not in options and options.get("of", "deaths") == "deaths":
            options |= {"threshold": float(beneteau.DAILY_DEATHS), "of": "deaths"}
    if not options.keys() >= {"threshold", "of"}:
        raise InputError(
            f"The threshold is incomplete. Give it like {argument('threshold', 100)} "
            f"{argument('of', 'deaths')}."
        )
    models = beneteau.beneteau2021() if preset == FIGURE else variants.models(description)
    models |= {str(path): Model.from_toml(path) for path in versus}
    if delay is not None:
        options["delay"] = delay.delay("delay", description.rounding, same_day=True)
    if len(models) == 1:
        return origin(models.popitem()[1], counts, **options)
    named = {name or getattr(each, "name", "renewal"): each for name, each in models.items()}
    return compare_origins(named, counts, **options)
