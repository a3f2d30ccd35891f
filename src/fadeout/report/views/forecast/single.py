"""A forecast, in words and as a picture."""

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import day_after, days_between, spoken
from fadeout.core.messages import Note
from fadeout.data.chains.chains import has_links
from fadeout.questions.forecast.result import Forecast
from fadeout.report.briefing import Briefing
from fadeout.report.views.counts.describe import draw_curve
from fadeout.report.views.counts.unit import Unit
from fadeout.report.views.forecast import headline, verdict
from fadeout.report.views.forecast.assumptions import assumptions
from fadeout.report.views.forecast.verdict import noun_of, span
from fadeout.report.words import about, level, percent, plural

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_INTERVALS_SHOWN = 60
_GROWING = 0.75  # the chance that R is above 1, from which cases are said to grow
_WORTH_SAYING = 0.005  # a smaller chance of no end would only distract from the dates


def brief(result: Forecast) -> Briefing:
    judged, findings = _judged(result), verdict.other_doubts(result.doubts)
    findings += [] if result.doubts else _risks(result)
    if judged and not result.growing:
        findings += [*_last_case(result), *_transmission(result), verdict.declaration(result)]
    if result.if_contained is not result and not result.doubts:
        noun = None if _any_local(result) else f"local {noun_of(result)}"
        findings.append(verdict.if_contained(result.if_contained, noun, judged))
    findings += [*_from_tree(result), *verdict.official_rule(result)]
    findings += [*_against_containment(result), *_further_cases(result), _reproduction(result)]
    rests_on = [
        *verdict.definitions(result),
        *assumptions(result.spec),
        _record(result),
        *_links(result),
    ]
    title = headline.title(result.spec, result.counts.place)
    facts = headline.facts(result, result, result, judged)
    contained = () if result.doubts else result.if_contained.notes
    notes = (Note("forecast.if_contained", note=x) for x in contained if x not in result.notes)
    return Briefing(
        title, _answer(result), findings, None, rests_on, (*result.notes, *notes), facts
    )


def _from_tree(result: Forecast) -> list[str]:
    if result.doubts or (tree := result.from_tree) is None:
        return []
    return [Note("briefing.from_tree", probability=percent(tree.probability_over))]


def _links(result: Forecast) -> list[str]:
    counts, exact = result.counts, result.ending.trees_summed
    if not has_links(counts) or exact is None:
        return []
    chains: Any = counts
    how = "summed exactly" if exact else "sampled"
    rest = (chains.links != "imported").sum() - len(chains.pairs)
    others = f"; the possible infectors of {rest:,} more are {how}" if rest else ""
    return [f"The infector is known for {plural(len(chains.pairs), 'case')}{others}."]


def _any_local(result: Forecast) -> bool:
    return bool((result.counts.local > 0).any())


def _judged(result: Forecast) -> bool:
    """Whether there is an outbreak to give dates for."""
    return _any_local(result) and not result.too_early and not result.doubts


def _state(result: Forecast) -> str:
    if result.doubts:
        return "in doubt, as the counts may hide a recent case"
    if not _any_local(result):
        return f"no local {noun_of(result)}"
    if result.too_early:
        return "too early to judge"
    if not result.growing:
        return verdict.state(result)
    if result.r.probability_above_one >= _GROWING:
        return "growing"
    return "expected to go on for now" if result.spec.has_outside_source else "not clearly falling"


def _answer(result: Forecast) -> str:
    today = f"As of {spoken(result.as_of)}"
    noun = noun_of(result)
    state = _state(result)
    over = percent(result.probability_over)
    if result.doubts:
        return verdict.in_doubt(result)
    if not _any_local(result):
        return (
            f"{today}, there has been no local {noun}, only imported ones. The probability of "
            f"{verdict.no_case(result, f'local {noun}')} is {over}."
        )
    if result.too_early:
        return (
            f"{today}, it is too early to judge: the counts have yet to show a second "
            f"generation of {noun}s. The probability of {verdict.no_case(result)} is {over}, "
            "which rests mostly on how other outbreaks have gone."
        )
    if result.growing:
        trend = f"{noun}s are {state}"
        if result.spec.future_r is not None:
            trend = "the outbreak would go on at that R"
        return (
            f"{today}, {trend}, so no end date can be given. The probability of "
            f"{verdict.no_case(result)} is {over}, and the chance that the outbreak fades out"
            f"{verdict.within(result) or ' anyway'} is {percent(result.last_case.probability)}."
        )
    sentence = (
        f"{today}, the outbreak is {state}: the probability of {verdict.no_case(result)} is {over}."
    )
    if result.probability_over < 0.5 and (median := result.last_case_dates[0.5]) is not None:
        sentence += f" The last {noun} is expected around {spoken(median)}."
    return sentence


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
    if result.probability_over < verdict.ALL_BUT_IMPOSSIBLE:
        likeliest = max(sources, key=lambda name: sources[name])
        return [f"The next {noun_of(result)} is most likely to come from {likeliest}."]
    *first, last = (f"{percent(chance)} from {name}" for name, chance in sources.items())
    return [
        f"The risk of a new {noun_of(result)} in that time is {percent(risks.total)}: "
        f"{', '.join(first)} and {last}."
    ]


def _lately_elsewhere(result: Forecast) -> int:
    others, days = result.spec.elsewhere, math.ceil(result.spec.interval.mean())
    return 0 if others is None else round(float(others.daily[-days:].sum()))


def _against_containment(result: Forecast) -> list[str]:
    if result.quiet_days is None:
        return []
    if result.endemic:
        evidence = "cases have hardly stopped here for a long time, so the infection looks endemic"
    elif result.returns > 1:
        evidence = f"cases have come back {result.returns} times after a quiet spell"
    elif nearby := _lately_elsewhere(result):
        evidence = f"cases go on nearby, where the last serial interval had {nearby:,}"
    else:
        return []
    return [f"The record speaks against containment, unless something has changed: {evidence}."]


def _last_case(result: Forecast) -> list[str]:
    dates, noun = result.last_case_dates, noun_of(result)
    if result.probability_over >= verdict.SURE:
        return [f"The last {noun} was most likely the one counted on {spoken(result.latest_case)}."]
    sentences = [
        f"Date of the last {noun}: median {span(dates[0.5], dates[0.5])}; 50% interval "
        f"{span(dates[0.25], dates[0.75])}; 90% interval {span(dates[0.05], dates[0.95])}."
    ]
    if (endless := 1 - result.last_case.probability) >= _WORTH_SAYING:
        when = verdict.within(result) or " at all"
        sentences.append(f"The chance that it does not fade out{when} is {percent(endless)}.")
    return sentences


def _transmission(result: Forecast) -> list[str]:
    if (law := result.last_infection) is result.last_case:
        return []
    sentence = (
        "Counting unseen infections too, the probability that transmission has stopped is "
        f"{percent(law.cdf(0))}."
    )
    if law.cdf(0) < 0.5:
        low, median, high = (
            day_after(result.as_of, days) for days in law.quantile([0.05, 0.5, 0.95])
        )
        sentence += (
            f" The last infection is expected around {span(median, median)} (90% interval "
            f"{span(low, high)})."
        )
    return [sentence]


def _further_cases(result: Forecast) -> list[str]:
    low, median, high = (result.further_cases[share] for share in (0.05, 0.5, 0.95))
    noun = noun_of(result)
    if not _judged(result):
        return []
    if result.growing and result.spec.has_outside_source:
        return [f"With no end in sight, no total can be given for the {noun}s to come."]
    if result.growing or math.isinf(median):
        return [
            f"{noun.capitalize()}s will go on until transmission falls, so no total can be given."
        ]
    if high == 0:
        return [f"No further {noun} is expected."]
    if math.isinf(high):
        return [
            f"Further {noun}s to expect: {about(median)} (median), with no upper limit if it does "
            "not fade out."
        ]
    reach = f"{about(low)} to {about(high)}"
    return [f"Further {noun}s to expect: {about(median)} (median; 90% interval {reach})."]


def _reproduction(result: Forecast) -> str:
    r = result.r
    interval = f" (90% interval {r.low:.2f} to {r.high:.2f})" if r.low < r.high else ""
    sentence = (
        f"Each case now infects {r.median:.2f} others on average{interval}: this is R, {r.source}."
    )
    if r.prior_dominates:
        sentence += " The counts say little about today's R, so it reflects mostly its prior."
    return sentence


def _record(result: Forecast) -> str:
    counts, noun = result.counts, noun_of(result)
    imported = np.nansum(counts.imported)
    sentence = f"Read from {counts.source}: {plural(np.nansum(counts.local), noun)}"
    sentence += f", and {imported:,.0f} imported" if imported else ""
    sentence += f", {span(counts.first_day, counts.last_day)}."
    since = counts.local[np.flatnonzero(counts.local > 0).max(initial=-1) + 1 :]
    if _any_local(result) and (since == 0).any():
        known = ", apart from days that are missing" if np.isnan(since).any() else ""
        sentence += (
            f" No local {noun} is taken to have been counted after {spoken(result.latest_case)}, "
            f"up to {spoken(result.as_of)}{known}."
        )
    return sentence


def _days_shown(result: Forecast) -> int:
    """Of a long record only the end is drawn, so that the forecast has room."""
    quiet = days_between(result.latest_case, "as_of", result.as_of)
    return quiet + max(math.ceil(_INTERVALS_SHOWN * result.spec.interval.mean()), 365)


def draw(result: Forecast, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    cases, over = figures.panels(ax, 2, share_x=True)
    future = result.to_pandas()
    _draw_cases(result, len(future) - 1, cases)
    _draw_probability(result, future, over)
    for panel in (cases, over):
        panel.axvline(figures.positions([result.as_of])[0], color=figures.GREY, linewidth=0.8)
        panel.margins(x=0.01)
    if (shown := _days_shown(result)) < result.counts.lengths.sum():
        cases.set_xlim(left=figures.positions([result.as_of])[0] - shown)
    cases.set_title(textwrap.fill(f"As of {spoken(result.as_of)}: {_state(result)}", 80))
    cases.set_xlabel("")
    figures.day_axis(over, result.as_of)
    return cases


def _steadied(cases: Array) -> Array:
    """Sampling makes a quantile flicker. A running median ends that, and keeps any steady trend."""
    weeks = np.lib.stride_tricks.sliding_window_view(np.pad(cases, 3, mode="edge"), 7)
    return np.asarray(np.median(weeks, axis=1))


def _draw_cases(result: Forecast, days: int, ax: "Axes") -> None:
    from fadeout.report import figures

    counts, noun = result.counts, f"{noun_of(result).capitalize()}s"
    unit = Unit.of(counts)
    draw_curve(counts, ax, noun)
    heights = unit.heights(counts.local + np.nan_to_num(counts.imported), counts.lengths)
    seen = np.nanmax(heights[counts.ends > counts.ends[-1] - _days_shown(result)], initial=0) or 1
    ahead = result.cases_ahead(days, unit.days)
    if unit.days == 1:
        ahead = {share: _steadied(cases) for share, cases in ahead.items()}
    edges = figures.positions([result.as_of]) + 0.5 + unit.days * np.arange(len(ahead[0.5]) + 1)
    for low, high, alpha in ((0.05, 0.95, 0.2), (0.25, 0.75, 0.4)):
        if ahead[high].max() > 0:
            band: Any = {"fill": True, "color": figures.BLUE, "alpha": alpha, "lw": 0}
            ax.stairs(
                ahead[high], edges, baseline=ahead[low], label=f"{high - low:.0%} band", **band
            )
    ax.stairs(
        ahead[0.5], edges, baseline=None, color=figures.BLUE, lw=1.5, label="Projected median"
    )
    # A wide band may leave the frame, so that the record itself stays readable.
    top = max(seen, min(ahead[0.95].max(), max(1.5 * seen, seen + 4, 1.3 * ahead[0.5].max())))
    ax.set_ylim(0, 1.08 * top)
    figures.count_axis(ax, f"{noun} {unit.words}")
    figures.side_legend(ax)


def _draw_probability(result: Forecast, future: "pd.DataFrame", ax: "Axes") -> None:
    from fadeout.report import figures

    ahead = figures.positions(future["date"])
    ax.plot(
        ahead,
        future["probability_over"],
        color=figures.BLUE,
        lw=2,
        label="On the counts as read" if result.doubts else "Seen from today",
    )
    if result.last_infection is not result.last_case:
        stopped = result.last_infection.cdf(np.arange(len(ahead)))
        ax.plot(ahead, stopped, color=figures.RED, ls=":", label="No more transmission")
    if (contained := result.if_contained) is not result and not result.doubts:
        chances = contained.last_case.cdf(np.arange(len(ahead)))
        ax.plot(ahead, chances, color=figures.ORANGE, ls="-.", label="If contained")
    declared = result.declaration if _judged(result) and verdict.may_be_declared(result) else {}
    if declared and (quiet := future["probability_over_if_quiet"]).count() > 1:
        ax.plot(
            ahead, quiet, color=figures.GREEN, ls="--", label=f"If no {noun_of(result)} comes first"
        )
    for (share, date), marker in zip(declared.items(), "osD^v", strict=False):
        if date is not None and 0 < days_between(result.as_of, "date", date) < len(ahead):
            label = f"{level(share)} on {spoken(date)}"
            ax.plot(figures.positions([date]), share, marker, color=figures.GREEN, label=label)
    official = result.official_date
    if (
        official is not None
        and not result.doubts
        and 0 <= days_between(result.as_of, "date", official) < len(ahead)
    ):
        ax.axvline(
            figures.positions([official])[0],
            color=figures.PURPLE,
            ls=":",
            label=f"Official rule: {spoken(official)}",
        )
    figures.probability_axis(ax, "Probability of being over")
    figures.side_legend(ax)
