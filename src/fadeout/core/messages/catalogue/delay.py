"""Serial intervals and other delays."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "delay.normal": Message(
        "A normal distribution allows intervals below zero, which are not modelled.",
        "Give the generation time, from one infection to the next, as a gamma's mean and standard "
        "deviation.",
    ),
    "delay.too_long": Message(
        "A {family} delay of mean {mean:g} and standard deviation {sd:g} reaches past {limit} "
        "days.",
        "Check that both are in days, or give max_lag.",
        option="max_lag",
    ),
    "delay.bare_list": Message(
        "A bare list does not say whether it starts on day 0 or day 1.",
        "Give each lag with its probability, such as {{1: 0.2, 2: 0.5, 3: 0.3}}.",
    ),
    "delay.lag_twice": Message("The same lag is given twice.", "Keep one probability for each."),
    "delay.sum_not_one": Message("The probabilities sum to {total:g}.", "Make them sum to 1."),
    "delay.day_zero_moved": Message(
        "Lags start at 1, so the {share:.3g} on day 0 was moved to day 1.",
        hint="If a lag of 0 can be, as for a report, give {@same_day=True}.",
    ),
    "delay.under_a_day": Message(
        "{name:subject} has a mean of {mean:g}, which is under a day, and time here moves in "
        "whole days.",
        "Check that it is in days.",
    ),
    "delay.not_a_delay": Message(
        "{name:subject} cannot be {value:quoted}.",
        "Give a tuple (mean, sd) in days, or a Delay, such as Delay.from_pmf({{1: 0.2, 2: 0.5, 3: "
        "0.3}}), which says where the lags start.",
    ),
    "delay.time_mean": Message("A time's mean"),
    "delay.time_sd": Message("A time's standard deviation"),
    "delay.family": Message("A delay's family"),
    "delay.mean": Message("A delay's mean"),
    "delay.sd": Message("A delay's standard deviation"),
    "delay.mean_of": Message("The mean of {name:subject}"),
    "delay.sd_of": Message("The standard deviation of {name:subject}"),
    "delay.time_family": Message("A time's family"),
    "delay.lag": Message("A lag"),
    "delay.probability_of_lag": Message("The probability of lag {lag}"),
    "delay.as_typed": Message("{name:subject} {mean:g},{sd:g}: {note}"),
}
