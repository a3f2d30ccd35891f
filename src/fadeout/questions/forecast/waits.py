"""The waits that must run out before an end is declared: the rule's, and the incubation period."""

import math

import numpy as np

from fadeout.core.messages import Note
from fadeout.inference.forecast.spec import ForecastSpec
from fadeout.models.diseases import Rule

_NEARLY_ALL = 0.99  # of serial intervals, which stand in for an incubation period that is unknown
_WAITS = {
    "official": "verdict.official_wait",
    "precedent": "verdict.precedent_wait",
    "incubation": "verdict.incubation_wait",
}


def rule_of(spec: ForecastSpec) -> Rule | None:
    """The user's wait; or else twice the longest incubation period; or else the disease's rule."""
    preset = spec.disease.rule if spec.disease else None
    from_exposure = preset is not None and preset.from_exposure
    if spec.wait is not None:
        return Rule(spec.wait, from_exposure, "the rule that was given", basis="official")
    if spec.max_incubation is None:
        return preset
    days = math.ceil(2 * spec.max_incubation)
    if preset and preset.days == days:
        return preset
    return Rule(days, from_exposure, "twice the longest incubation period", basis="incubation")


def named_wait(rule: Rule) -> Note:
    """As the subject of a sentence."""
    return Note(_WAITS[rule.basis], days=rule.days, source=rule.source)


def incubation_days(spec: ForecastSpec, exposure_given: bool) -> int:
    """How long after the last exposure a case may still appear; 0 if nothing says."""
    longest = spec.max_incubation
    if longest is None and spec.disease:
        longest = spec.disease.longest_incubation
    if longest or not exposure_given:
        return math.ceil(longest or 0)
    return int(np.searchsorted(np.cumsum(spec.interval.pmf), _NEARLY_ALL))
