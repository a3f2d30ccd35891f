"""Linear birth and death: a step of any length, drawn from Kendall's (1948) transition law."""

import math

from fadeout.core.arrays import Array
from fadeout.models.compartments import expression, form
from fadeout.models.compartments.model import Model
from fadeout.simulation.events.program import inner
from fadeout.simulation.random.variates import binomial, gamma, normal, poisson


def is_birth_death(model: Model) -> bool:
    """Whether every rate is a multiple of the one infected count, which moves in ones."""
    others = {*model.compartments, expression.TIME} - {*model.infected}
    return (
        len(model.carriers) == 1
        and others.isdisjoint(model.names_in_rates)
        and all(
            abs(event.change(model.infected[0])) <= 1
            and form.is_linear(event.rate, model.infected)
            and form.vanishes_without(event.rate, model.infected)
            for event in model.transitions
        )
    )


@inner
def _cancelling(stream: Array, net: float, product: float) -> float:
    """The smaller of two Poisson counts, given their difference and the product of their means.

    A binomial with nearly the mean and variance of this Bessel law.
    """
    if product <= 0:
        return 0.0
    mean = 0.0
    for _ in range(3):
        offset = net + (mean + net + 0.5) / (2 * mean + net + 0.5)
        mean = 2 * product / (offset + math.sqrt(offset * offset + 4 * product))
    trials = (2 * mean + net) // 1 + 1
    return binomial(stream, trials, mean / trials)


@inner
def birth_death_step(
    events: Array, rates: Array, infected: float, span: float, stream: Array, counts: Array
) -> None:
    """Fill `counts` with how often each event happens. Their net effect on infection is exact."""
    birth = death = 0.0
    for index in range(len(events)):
        birth += rates[index] / infected * (events[index].infected > 0)
        death += rates[index] / infected * (events[index].infected < 0)
    growth = birth - death
    grown = math.expm1(growth * span) / growth if growth else span
    lines = infected - binomial(stream, infected, death * grown / (1 + birth * grown))
    after = lines + poisson(stream, gamma(stream, lines) * birth * grown)

    # The person-days of infection between the two ends set how many births and deaths cancelled.
    days = (infected + after) * grown / (2 + growth * grown)
    days = max(days + normal(stream) * span * math.sqrt((birth + death) * days / 12), 0.0)
    both = _cancelling(stream, abs(after - infected), birth * death * days * days)
    for sign in (1.0, -1.0):
        left, rate = both + max(sign * (after - infected), 0.0), 0.0
        for index in range(len(events)):  # running totals, so that the last share is exactly 1
            if events[index].infected == sign:
                rate += rates[index]
                counts[index] = rates[index] / rate if rate else 0.0
        for index in range(len(events) - 1, -1, -1):
            if events[index].infected == sign:
                counts[index] = binomial(stream, left, counts[index])
                left -= counts[index]
    for index in range(len(events)):
        if events[index].infected == 0:
            counts[index] = poisson(stream, rates[index] / infected * days)
