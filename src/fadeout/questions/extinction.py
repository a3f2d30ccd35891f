"""Under this model, how likely is extinction, and how long does it take?"""

from fadeout.core import checks
from fadeout.core.distribution import TimeDistribution
from fadeout.exact.renewal import last_infection
from fadeout.models.renewal import Renewal


def extinction_time(model: Renewal, method: str = "auto") -> TimeDistribution:
    """The law of the day of the last new infection; 0 means that none follows the history."""
    checks.choice("method", method, ("auto", "exact"))
    return last_infection(model)


def extinction_probability(model: Renewal) -> float:
    """The probability that infection ever dies out."""
    return extinction_time(model).probability
