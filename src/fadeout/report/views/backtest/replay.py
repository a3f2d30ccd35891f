"""How the forecast would have done, as a table and against the truth."""

import math
from pathlib import PurePath
from typing import TYPE_CHECKING

from fadeout.questions.backtest.replay import Backtest
from fadeout.report.briefing import Briefing, Table
from fadeout.report.views.backtest import declaring, reliability
from fadeout.report.views.forecast.assumptions import assumptions
from fadeout.report.words import level, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _short(name: object) -> str:
    return PurePath(str(name)).name


def brief(result: Backtest) -> Briefing:
    if result.is_panel:
        return reliability.brief(result)
    figures = result.summary()
    each = result.outbreaks()
    confidence = level(result.inputs["confidence"])
    answer = (
        f"Over {plural(len(result.rows), 'forecast')} of {plural(len(each), 'outbreak')}, the 90% "
        f"interval held the true last case {figures['coverage']:.0%} of the time. Outbreaks called "
        f"over with {confidence} confidence before another case came: {figures['false_calls']}."
    )
    wait = figures["median_wait"]
    findings = [
        f"The median wait from the last case to such a call was {wait:.1f} serial intervals."
        if math.isfinite(wait)
        else "Most records end before such a call was made.",
        f"The ranked probability score is {figures['score']:.2f} serial intervals; lower is "
        "better.",
        *declaring.findings(result),
    ]
    rows = [
        [
            _short(row.Index), str(row.forecasts), f"{row.score:.2f}", f"{row.covered:.0%}",
            "yes" if row.false_call else "no", "-" if math.isnan(row.wait) else f"{row.wait:.1f}",
        ]
        for row in each.itertuples()
    ]  # fmt: skip
    table = Table(("Outbreak", "Forecasts", "Score", "Covered", "False call", "Wait"), rows)
    method = "A forecast was made every half serial interval on which cases were falling or absent."
    return Briefing(
        "How the forecast would have done",
        answer,
        findings,
        table,
        [method, declaring.METHOD, *(assumptions(result.spec) if result.spec else [])],
        result.notes,
    )


def draw(result: Backtest, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    if result.is_panel:
        return reliability.draw(result, ax)
    dates, over = figures.panels(ax, 2, share_x=True)
    table, few = result.to_pandas(), len(result.outbreaks()) <= len(figures.COLOURS)
    reach = max(-1.5 * table["day"].min(), 8 * result.inputs["serial_interval"].mean())
    for name, rows in table.groupby("outbreak", sort=False):
        style = (
            {"label": " " + figures.literal(_short(name))}
            if few
            else {"color": figures.BLUE, "alpha": 0.4}
        )
        colour = over.plot(rows["day"], rows["probability_over"], ".-", **style)[0].get_color()
        before = rows[rows["day"] < 0]
        dates.vlines(
            before["day"], before["low"], before["high"].clip(upper=reach), colour, alpha=0.4
        )
        dates.plot(before["day"], before["median"].clip(upper=reach), ".", color=colour)
    dates.axhline(0, color=figures.GREY, lw=0.8)
    dates.set(
        ylabel="Forecast last case,\ndays after the true one",
        title="Forecasts against the truth: median and 90% interval",
    )
    over.axhline(
        result.inputs["confidence"],
        color=figures.GREY,
        ls=":",
        label=f"{level(result.inputs['confidence'])} call",
    )
    over.axvline(0, color=figures.GREY, lw=0.8)
    over.set_xlabel("Day of the forecast, from the true last case")
    figures.probability_axis(over, "Probability of being over")
    figures.side_legend(over)
    return dates
