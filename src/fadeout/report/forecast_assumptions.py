"""What a forecast rests on, in words."""

import math
from collections.abc import Mapping
from typing import Any

from fadeout.core.schedule import Schedule
from fadeout.report.models import value
from fadeout.report.words import level, percent


def _interval(inputs: Mapping[str, Any]) -> str:
    sentence = f"Serial interval: {inputs['serial_interval'].description}"
    if (disease := inputs["disease"]) and inputs["serial_interval"] == disease.interval():
        sentence += f" ({disease.name}; {disease.sources['serial_interval']})"
    if spread := inputs["interval_uncertainty"]:
        sentence += f"; its mean is uncertain by {spread:g} days"
    return sentence + "."


def _future(inputs: Mapping[str, Any]) -> str:
    if inputs["future_r"] is not None:
        return f"R is held at {value(inputs['future_r'])} from now on."
    if isinstance(inputs["r"], Schedule):
        return f"R is {value(inputs['r'])}."
    if inputs["r"] is not None or inputs["tuning"] is None:
        return "R stays as it is now."
    return "Control goes on as it is: R may drift up or down from its present value."


def _spreading(inputs: Mapping[str, Any], method: str) -> str:
    if (dispersion := inputs["dispersion"]) is None:
        return "How much superspreading there is was weighed on the counts."
    if math.isinf(dispersion):
        return "All cases are equally infectious: there is no superspreading."
    sentence = f"Superspreading has dispersion k = {dispersion:g}."
    if method == "nishiura":
        sentence += " Nishiura's formula ignores what quiet days say about the last cases."
    return sentence


def _counting(inputs: Mapping[str, Any]) -> str:
    seen = inputs["surveillance"]
    share = (
        "Every infection is"
        if seen.reporting == 1
        else f"{level(seen.reporting)} of infections are"
    )
    sentence = f"{share} counted{' as deaths' if inputs['deaths'] else ''}"
    sentence += f", after a delay ({seen.delay.description})." if seen.delay else ", without delay."
    if seen.backfill:
        sentence += (
            f" The last days are incomplete, as counts come in late ({seen.backfill.description})."
        )
    return sentence


def _outside(inputs: Mapping[str, Any]) -> str:
    rate, tuning = inputs["imports"] + inputs["surveillance"].unseen_imports, inputs["tuning"]
    sentence = "No further import is expected."
    if rate:
        sentence = f"{rate:g} infections a day are imported for the next {inputs['horizon']} days."
    if tuning and tuning.stray:
        sentence += (
            " A missed chain or a reintroduction follows the last case with a chance of "
            f"{percent(tuning.stray)}."
        )
    return sentence


def assumptions(inputs: Mapping[str, Any], method: str) -> list[str]:
    return [
        _interval(inputs),
        _future(inputs),
        _spreading(inputs, method),
        _counting(inputs),
        _outside(inputs),
    ]
