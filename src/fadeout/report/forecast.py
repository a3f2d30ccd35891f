"""A forecast, in words and as a picture."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.dates import Day, spoken
from fadeout.questions.forecast_result import Forecast
from fadeout.report.briefing import Briefing
from fadeout.report.words import about, level, percent, plural

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def brief(result: Forecast) -> Briefing:
    findings = [] if result.growing else [*_last_case(result), _declaration(result)]
    findings += [_further_cases(result), _reproduction(result)]
    if (rule := result.waiting_rule) and not result.growing:
        findings.append(
            f"The waiting rule, {rule['days']} days after the last case, gives "
            f"{spoken(rule['date'])}. With no case by then, the probability that the outbreak is "
            f"over would be {percent(rule['probability_over'])}."
        )
    return Briefing(
        "When will the outbreak end?",
        _answer(result),
        findings,
        None,
        _assumptions(result),
        result.notes,
    )


def _state(result: Forecast) -> str:
    if not result.growing:
        over = result.probability_over
        return "probably over" if over >= 0.95 else "may be over" if over >= 0.05 else "not over"
    return "growing" if result.r.probability_above_one >= 0.9 else "not falling"


def _answer(result: Forecast) -> str:
    today, over = f"As of {spoken(result.as_of)}", percent(result.probability_over)
    state = _state(result)
    if result.growing:
        trend = "cases are growing" if state == "growing" else "cases are not set to die out"
        return (
            f"{today}, {trend}, so no end date can be given. The chance that the outbreak fades "
            f"out anyway is {percent(result.last_case.probability)}."
        )
    verdict = "may be over" if state == "may be over" else f"is {state}"
    if state == "not over":
        verdict = "is very unlikely to be over"
    median = result.last_case_dates[0.5]
    if result.probability_over >= 0.5 or median is None:
        return f"{today}, the outbreak {verdict}: the probability of no further case is {over}."
    return (
        f"{today}, the outbreak {verdict} (probability {over}). "
        f"The last case is expected around {spoken(median)}."
    )


def _span(first: Day | None, last: Day | None) -> str:
    if first is None:
        return "no date"
    return f"{spoken(first)} or later" if last is None else f"{spoken(first)} to {spoken(last)}"


def _last_case(result: Forecast) -> list[str]:
    dates = result.last_case_dates
    if result.probability_over >= 0.95:
        return [f"The last case was most likely the one on {spoken(result.latest_case)}."]
    median = "no date" if dates[0.5] is None else spoken(dates[0.5])
    sentences = [
        f"Date of the last case: median {median}; 50% interval {_span(dates[0.25], dates[0.75])}; "
        f"90% interval {_span(dates[0.05], dates[0.95])}."
    ]
    if (endless := 1 - result.last_case.probability) >= 0.005:
        sentences.append(f"The chance that it does not fade out at all is {percent(endless)}.")
    return sentences


def _declaration(result: Forecast) -> str:
    dates = {level(share): result.declaration_date(share) for share in result.inputs["confidence"]}
    now = [share for share, date in dates.items() if date == result.as_of]
    later = [
        f"on {spoken(date)} with {share} confidence"
        for share, date in dates.items()
        if date not in (None, result.as_of)
    ]
    never = [share for share, date in dates.items() if date is None]
    sentences = [f"It can be declared over now with {now[-1]} confidence."] if now else []
    if later:
        sentences.append(f"If no case comes first, it can be declared over {', and '.join(later)}.")
    if never:
        sentences.append(f"No wait gives {never[0]} confidence.")
    return " ".join(sentences)


def _further_cases(result: Forecast) -> str:
    low, median, high = (result.further_cases[share] for share in (0.05, 0.5, 0.95))
    if math.isinf(median):
        return "Cases will go on until transmission falls, so no total can be given."
    if high == 0:
        return "No further case is expected."
    span = f"{about(low)} or more" if math.isinf(high) else f"{about(low)} to {about(high)}"
    return f"Further cases to expect: {about(median)} (90% interval {span})."


def _reproduction(result: Forecast) -> str:
    r = result.r
    interval = f" (90% interval {r.low:.2f} to {r.high:.2f})" if r.low < r.high else ""
    sentence = (
        f"Each case now infects {r.median:.2f} others on average{interval}: this is R, {r.source}."
    )
    if r.prior_dominates:
        sentence += " The counts say little about R, so it reflects mostly its prior."
    return sentence


def _assumptions(result: Forecast) -> list[str]:
    counts, inputs = result.counts, result.inputs
    dispersion = inputs["dispersion"]
    if dispersion is None or math.isinf(dispersion):
        spreading = "All cases are equally infectious: there is no superspreading."
    elif result.method == "nishiura":
        spreading = (
            f"Superspreading has dispersion k = {dispersion:g}. Nishiura's formula is used, which "
            "ignores what quiet days say about the last cases."
        )
    else:
        spreading = f"Superspreading has dispersion k = {dispersion:g}."
    future = "follows its schedule" if result.scenarios[0].r.shape[1] > 1 else "stays as it is now"
    imported = np.nansum(counts.imported)
    return [
        f"Serial interval: {inputs['serial_interval'].description}.",
        f"R {future}, and no case is imported from now on.",
        spreading,
        f"Every case is reported without delay, and none occurred after "
        f"{spoken(result.latest_case)} up to {spoken(result.as_of)}."
        if result.latest_case != result.as_of
        else "Every case is reported without delay.",
        f"Read from {counts.source}: {plural(np.nansum(counts.local), 'local case')}"
        + (f" and {imported:,.0f} imported" if imported else "")
        + f", {_span(counts.first_day, counts.last_day)}.",
    ]


def draw(result: Forecast, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    cases, over = figures.panels(ax, 2, share_x=True)
    future = result.to_pandas()
    _draw_cases(result, future, cases)
    _draw_probability(result, future, over)
    for panel in (cases, over):
        panel.axvline(figures.positions([result.as_of])[0], color=figures.GREY, linewidth=0.8)
    cases.set_title(f"As of {spoken(result.as_of)}: {_state(result)}")
    cases.margins(x=0.01)
    figures.day_axis(over, result.as_of)
    return cases


def _draw_cases(result: Forecast, future: "pd.DataFrame", ax: "Axes") -> None:
    from fadeout.report import figures

    counts, ahead = result.counts, figures.positions(future["date"])
    days = figures.positions([counts.first_day]) + np.arange(len(counts.local))
    ax.bar(days, counts.local, width=1, color=figures.GREY, label="Local cases")
    if counts.imported.any():
        ax.bar(days, counts.imported, 1, counts.local, color=figures.ORANGE, label="Imported")
    for low, high, alpha, name in (("5%", "95%", 0.2, "90%"), ("25%", "75%", 0.4, "50%")):
        band = future[f"cases_{low}"], future[f"cases_{high}"]
        ax.fill_between(ahead, *band, color=figures.BLUE, alpha=alpha, lw=0, label=f"{name} band")
    ax.plot(ahead, future["cases_50%"], color=figures.BLUE, label="Projected median")
    # A wide band may leave the frame, so that the record itself stays readable.
    seen = np.nanmax(counts.local + counts.imported)
    top = max(seen, min(future["cases_95%"].max(), max(2 * seen, 1.3 * future["cases_50%"].max())))
    ax.set_ylim(0, 1.08 * top)
    figures.count_axis(ax, "Cases a day")
    figures.side_legend(ax)


def _draw_probability(result: Forecast, future: "pd.DataFrame", ax: "Axes") -> None:
    from fadeout.report import figures

    ahead = figures.positions(future["date"])
    ax.plot(ahead, future["probability_over"], color=figures.BLUE, lw=2, label="Seen from today")
    if not result.growing:
        quiet = future["probability_over_if_quiet"]
        ax.plot(ahead, quiet, color=figures.GREEN, ls="--", label="If no case comes first")
    for share, marker in zip(result.inputs["confidence"], "osD^v", strict=False):
        date = result.declaration_date(share)
        if date is not None and date != result.as_of:
            label = f"{level(share)} on {spoken(date)}"
            ax.plot(figures.positions([date]), share, marker, color=figures.GREEN, label=label)
    figures.probability_axis(ax, "Probability of being over")
    figures.side_legend(ax)
