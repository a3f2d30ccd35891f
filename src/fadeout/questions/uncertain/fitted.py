"""The doubt that a fit leaves."""

import datetime as dt
from typing import Any

import numpy as np
from scipy import special

from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.dates import days_between, spoken
from fadeout.core.errors import InputError, listed
from fadeout.inference.fitting.unknowns import START, with_point
from fadeout.models.uncertain import Uncertain
from fadeout.questions.fit.result import MEAN_PATH, Fit
from fadeout.questions.uncertain.points import levels
from fadeout.solvers.curve import Values, only


def _coordinates(fit: Fit, used: list[int], count: int, seed: int) -> Array:
    """[unknown, draw]: correlated as at the maximum, and on each side as wide as the interval."""
    best = fit.maximum
    covariance = best.covariance[np.ix_(used, used)]
    spreads = np.sqrt(np.diag(covariance))
    sizes, axes = np.linalg.eigh(covariance / np.outer(spreads, spreads))
    leading = (axes * np.sqrt(np.maximum(sizes, 0)))[:, ::-1]  # Sobol's first are the most even
    scores = leading @ special.ndtri(levels(count, len(used), seed))
    centre, (low, high) = best.point[used, None], best.limits[used].T[..., None]
    reach = np.where(scores < 0, centre - low, high - centre)
    points = centre + scores * reach / special.ndtri((1 + fit.settings.confidence) / 2)
    unknowns = [fit.unknowns[index] for index in used]
    ends = np.array([[each.coordinate(each.low), each.coordinate(each.high)] for each in unknowns])
    return np.asarray(np.clip(points, ends[:, :1], ends[:, 1:]))


def from_fit(model: Any, fit: Fit, count: int, seed: int) -> Uncertain:
    """The fitted model, if `model` is that or its first guess; else its parameters in `model`."""
    curve, start = fit.curve, round(only(fit.values[START]))
    own = any(model is each or model == each for each in (fit.model, fit.settings.model))
    names = {each.name for each in fit.unknowns} & curve.values.keys()
    names = names if own else names - {*curve.sizes}
    used = [index for index, each in enumerate(fit.unknowns) if each.name in names]
    if not used:
        raise InputError("The fit has no parameter of this model. Fit one, such as r.")
    unknowns, notes = [fit.unknowns[index] for index in used], []
    if not own and model.start is not None and isinstance(fit.zero, dt.date):
        start = days_between(fit.zero, START, model.start)
    elif not own and any(len(fit.values[name]) > 1 for name in names):
        notes.append(
            f"The model's day 0 is taken to be the fit's, {spoken(fit.start)}. Give it a start "
            "date to place it among the fitted steps."
        )
    if own and START in fit.estimates:
        notes.append(
            f"The start is held at {spoken(fit.start)}. Its doubt is left out, and with it the "
            "way in which an earlier start offsets slower growth."
        )
    if vague := [each.label for each in unknowns if not fit.estimates[each.label].determined]:
        warn(f"The counts do not determine {listed(vague)}, so the draws understate the doubt.")
    if fit.method == MEAN_PATH:
        warn("The fit follows the mean path, so the draws understate the doubt.")
    date = fit.model.start if model.start is not None else None

    def built(values: Values) -> Any:
        if own:
            return curve.fitted(values, start, date)
        return model.with_values(curve.parameters(values, start, names))

    points = _coordinates(fit, used, count, seed)
    return Uncertain(
        built(fit.values),
        {u.label: np.array([*map(u.value, row)]) for u, row in zip(unknowns, points, strict=True)},
        tuple(built(with_point(fit.values, unknowns, point)) for point in points.T),
        "a fit",
        tuple(notes),
    )
