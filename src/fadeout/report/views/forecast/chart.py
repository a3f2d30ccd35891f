"""A forecast of one series as a picture: the cases, and beneath them the chance of an end."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.dates import days_between, spoken
from fadeout.questions.forecast.result import Forecast
from fadeout.questions.forecast.verdict import RiskLeft
from fadeout.report.views.counts.describe import draw_curve
from fadeout.report.views.counts.unit import Unit
from fadeout.report.views.forecast.headline import wait_label
from fadeout.report.views.forecast.phrases import (
    UNDATED,
    noun_of,
    scored_days,
    status_words,
    with_conditions,
)
from fadeout.report.words import level, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INTERVALS_SHOWN = 60
_POINTS = 9  # at which the chances after a quiet wait are computed; each takes a filter's run


def _days_shown(result: Forecast) -> int:
    """Of a long record only the end is drawn, so that the forecast has room."""
    quiet = days_between(result.latest_case, "as_of", result.as_of)
    return quiet + max(math.ceil(_INTERVALS_SHOWN * result.spec.interval.mean()), 365)


def draw(result: Forecast, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    cases, over = figures.panels(ax, 2, share_x=True)
    days = min(result.days_worth_showing(), scored_days(result))
    if (left := result.risk_left) is None:
        _draw_last_case(result, days, over)
    else:
        days = _draw_if_quiet(result, left, over)
    _draw_cases(result, min(days, scored_days(result)), cases)
    _draw_wait(result, days, over)
    figures.side_legend(over)
    for panel in (cases, over):
        panel.axvline(figures.positions([result.as_of])[0], color=figures.GREY, linewidth=0.8)
        panel.margins(x=0.01)
    if (shown := _days_shown(result)) < result.counts.lengths.sum():
        cases.set_xlim(left=figures.positions([result.as_of])[0] - shown)
    status = result.verdict.status
    words = status_words(status) + ", but the risk is too high" * (status == "wait_over")
    cases.set_title(with_conditions(result.spec, f"As of {spoken(result.as_of)}: {words}"))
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


def _own_label(result: Forecast) -> str:
    if result.doubts:
        return "On the counts as read"
    if result.spec.future_r is not None:
        return "At that R"
    return "If contained" if result.spec.contained else "This forecast"


def _draw_last_case(result: Forecast, days: int, ax: "Axes") -> None:
    """While more cases are to be expected."""
    from fadeout.report import figures

    ahead = np.arange(days + 1)
    dates = figures.positions([result.as_of])[0] + ahead
    ax.plot(dates, result.last_case.cdf(ahead), color=figures.BLUE, lw=2, label=_own_label(result))
    if (contained := result.if_contained) is not result and not result.doubts:
        chances = contained.last_case.cdf(ahead)
        ax.plot(dates, chances, color=figures.ORANGE, ls="-.", label="If contained")
    ax.set_title(f"Chance that the last {noun_of(result)} has come by each date, as seen today")
    figures.probability_axis(ax, "Probability")


def _draw_if_quiet(result: Forecast, left: RiskLeft, ax: "Axes") -> int:
    """The quantity that the verdict rests on. Returns the days that it covers."""
    from scipy.interpolate import PchipInterpolator

    from fadeout.report import figures

    zero, noun = figures.positions([result.as_of])[0], noun_of(result)
    waited = result.days_until(left.day)
    days = math.ceil(max(1.3 * waited, 3 * result.spec.interval.mean(), 7))
    # The chances rise fastest at first.
    known = np.unique([waited, *np.round(days * np.linspace(0, 1, _POINTS) ** 2).astype(int)])
    ahead = np.arange(days + 1)

    def curves(forecast: Forecast) -> Array:
        chances = [forecast.chances_after(day)[:2] for day in known.tolist()]
        return np.asarray(PchipInterpolator(known, chances)(ahead).T)

    over, stopped = curves(result)
    ax.plot(zero + ahead, over, color=figures.BLUE, lw=2, label=_own_label(result))
    if (over - stopped).max() > 0.005:
        ax.plot(
            zero + ahead, stopped, color=figures.RED, ls=":", label="No unseen infection either"
        )
    if (contained := result.if_contained) is not result:
        chances = curves(contained)[0]
        ax.plot(zero + ahead, chances, color=figures.ORANGE, ls="-.", label="If contained")
    wanted = result.spec.verdict_confidence
    ax.axhline(wanted, color=figures.GREY, lw=0.8, ls="--", label=f"Wanted: {level(wanted)}")
    label, colour = f"{percent(1 - left.total)} on {spoken(left.day)}", figures.BLUE
    if result.verdict.declare_on is not None:
        label, colour = f"First day to declare: {spoken(left.day)}", figures.GREEN
    ax.plot(zero + waited, 1 - left.total, "o", color=colour, label=label)
    spell = "ever" if result.quiet_days is None else f"for {result.quiet_days} more days"
    ax.set_title(f"If no {noun} comes by each date: chance of none {spell}")
    figures.probability_axis(ax, "Probability")
    return days


def _draw_wait(result: Forecast, days: int, ax: "Axes") -> None:
    from fadeout.report import figures

    date = result.official_date
    if date is None or result.verdict.status in UNDATED:
        return
    if 0 <= result.days_until(date) <= days:
        label = f"{wait_label(result)}: {spoken(date)}"
        ax.axvline(figures.positions([date])[0], color=figures.PURPLE, ls=":", label=label)
