"""What a forecast finds besides its short answer."""

import math

import numpy as np

from fadeout.core.dates import day_after, spoken
from fadeout.core.messages import Note, in_sequence
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.result import Forecast
from fadeout.report.views.forecast import phrases
from fadeout.report.views.forecast.assumptions import on_containment
from fadeout.report.views.forecast.phrases import no_case, noun_of, span
from fadeout.report.words import about, level, percent

_WORTH_SAYING = 0.005  # a smaller chance of no end would only distract from the dates


def chance(result: DatedEnd) -> str:
    """In the words of the scale, unless the verdict would contradict them."""
    over, status = result.probability_over, result.verdict.status
    figure = f"probability of {no_case(result)} is {percent(over)}."
    incubating = over >= phrases.LIKELY and result.days_until(result.incubating_until) > 0
    if incubating or status == "too_early" or (over >= phrases.SURE and status != "clear"):
        return f"The {figure}"
    *lower, highest = (level(bound) for bound, _ in phrases.SCALE[-2::-1])
    scale = f"Those words change at {', '.join(lower)} and {highest}."
    return f"It is {phrases.how_likely(over)}: the {figure} {scale}"


def last_case(result: DatedEnd) -> list[str]:
    dates, noun = phrases.last_case_dates(result), noun_of(result)
    if dates[0.95] == result.latest_case:
        return [f"The last {noun} was most likely the one counted on {spoken(result.latest_case)}."]
    sentences = []
    if dates[0.5] is not None:
        sentences.append(
            f"Date of the last {noun}: median {span(dates[0.5], dates[0.5])}; 50% interval "
            f"{span(dates[0.25], dates[0.75])}; 90% interval {span(dates[0.05], dates[0.95])}."
        )
    if result.growing:
        when = phrases.within(result) or " anyway"
        ends = percent(result.last_case.probability)
        return [f"No end date can be given. The chance that it fades out{when} is {ends}."]
    if dates[0.95] is None and result.last_case_dates[0.95] is not None:
        days = phrases.scored_days(result)
        sentences.append(f"No date is given over {days} days ahead, as none has been scored.")
    if (endless := 1 - result.last_case.probability) >= _WORTH_SAYING:
        when = phrases.within(result) or " at all"
        sentences.append(f"The chance that it does not fade out{when} is {percent(endless)}.")
    return [" ".join(sentences)] if sentences else []


def other_levels(result: DatedEnd) -> list[str]:
    """The verdict's date at each confidence besides its own."""
    if result.verdict.declare_on is None:
        return []
    sentences = []
    for share in result.spec.confidence:
        if share <= result.spec.verdict_confidence:
            continue  # a lower one would read as an earlier all-clear
        if (day := result.clear_on(share)) is None:
            sentences.append(Note("verdict.never_sure", level=share))
        elif day == result.as_of:
            sentences.append(Note("verdict.clear", level=share))
        else:
            sentences.append(Note("verdict.sure_on", level=share, day=day))
    return [in_sequence(*sentences)] if sentences else []


def if_contained(result: DatedEnd) -> list[str]:
    if (contained := result.if_contained) is result:
        return []
    then = f"the probability of {no_case(contained)} is {percent(contained.probability_over)}"
    dates, verdict = phrases.last_case_dates(contained), contained.verdict
    if verdict.status == "clear":
        then += ", and nothing else stands in the way of a declaration"
    elif verdict.declare_on is not None:
        then += f", and the first day to declare would be {spoken(verdict.declare_on)}"
    elif dates[0.5] is not None:
        then += (
            f", and the last {noun_of(result)} is expected around {span(dates[0.5], dates[0.5])} "
            f"(90% interval {span(dates[0.05], dates[0.95])})"
        )
    return [on_containment(f"{then}.")]


def rule(result: Forecast) -> list[str]:
    """Whose wait it is, and where it starts."""
    if (wait := result.waiting_rule) is None:
        return []
    start = noun_of(result)
    if result.last_exposure.given:
        start = "known exposure"
    elif result.ends_with_import:
        start = f"imported {start}"
    whose = {"official": "follows", "precedent": "is no official rule, but the precedent of"}
    sentences = [
        f"The wait of {wait['days']} days {whose.get(wait['basis'], 'is')} {wait['source']}. It is "
        f"counted from the last {start}, on {spoken(wait['counted_from'])}."
    ]
    if wait["caveat"] == result.last_exposure.unknown and not result.last_exposure.given:
        sentences.append(Note("briefing.wait_starts"))
    if result.last_exposure.given:
        sentences.append(
            "The probabilities rest on the counts, and take no account of that exposure."
        )
    if result.verdict.status in phrases.UNDATED:  # the short answer then leaves its date out
        sentences.append(f"That gives {spoken(wait['date'])}, which any later case puts back.")
    return [in_sequence(*sentences)]


def _risks(result: Forecast) -> list[str]:
    risks = result.risks
    if risks is None:
        return []
    known = "the known chains"
    if result.spec.surveillance.hides_infections:
        known += " (with their unseen infections)"
    sources = {known: risks.known_chains, "missed chains": risks.missed_chains}
    if risks.outside:
        sources["outside"] = risks.outside
    if result.probability_over < phrases.ALL_BUT_IMPOSSIBLE:
        likeliest = max(sources, key=lambda name: sources[name])
        return [f"The next {noun_of(result)} is most likely to come from {likeliest}."]
    *first, last = (f"{percent(chance)} from {name}" for name, chance in sources.items())
    return [
        f"The risk of a new {noun_of(result)} in that time is {percent(risks.total)}: "
        f"{', '.join(first)} and {last}."
    ]


def _transmission(result: Forecast) -> list[str]:
    if (law := result.last_infection) is result.last_case or result.growing:
        return []
    sentence = (
        "Counting unseen infections too, the probability that transmission has stopped is "
        f"{percent(law.cdf(0))}."
    )
    days = law.quantile([0.05, 0.5, 0.95])
    days = np.where(days <= phrases.scored_days(result), days, math.inf)
    if 0 < days[1] < math.inf:
        low, median, high = (day_after(result.as_of, each) for each in days)
        sentence += (
            f" The last infection is expected around {span(median, median)} (90% interval "
            f"{span(low, high)})."
        )
    return [sentence]


def _from_tree(result: Forecast) -> list[str]:
    if (tree := result.from_tree) is None:
        return []
    return [Note("briefing.from_tree", probability=percent(tree.probability_over))]


def _further_cases(result: Forecast) -> list[str]:
    low, median, high = (result.further_cases[share] for share in (0.05, 0.5, 0.95))
    noun = noun_of(result)
    if result.growing or math.isinf(median):
        return [f"With no end in sight, no total can be given for the {noun}s to come."]
    if high == 0:
        return [f"No further {noun} is expected."] if result.verdict.status == "clear" else []
    if math.isinf(high):
        return [
            f"Further {noun}s to expect: {about(median)} (median), with no upper limit if it does "
            "not fade out."
        ]
    reach = f"{about(low)} to {about(high)}"
    return [f"Further {noun}s to expect: {about(median)} (median; 90% interval {reach})."]


def reproduction(result: Forecast) -> list[str]:
    """None where the counts cannot tell, since the short answer says so."""
    r = result.r
    if result.spec.r is None and not result.r_supported:
        return []
    interval = f" (90% interval {r.low:.2f} to {r.high:.2f})" if r.low < r.high else ""
    infects = "now infects" if result.spec.future_r is None else "has so far infected"
    return [
        f"Each case {infects} {r.median:.2f} others on average{interval}: this is R, {r.source}."
    ]


def findings(result: Forecast) -> list[str]:
    if result.doubts:
        return [*rule(result), *reproduction(result)]
    found = [chance(result), *_risks(result)]
    if (result.counts.local > 0).any() and not result.too_early:
        found += [*last_case(result), *_transmission(result), *_further_cases(result)]
    found += [*other_levels(result), *if_contained(result), *_from_tree(result)]
    return [*found, *rule(result), *reproduction(result)]
