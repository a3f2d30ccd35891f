"""Prevalence reconstructed from reported cases, in words and as a curve."""

from typing import TYPE_CHECKING

from fadeout.core.dates import spoken
from fadeout.questions.fit.prevalence import MOST_SAMPLED, ReportedPrevalence
from fadeout.report.briefing import Briefing
from fadeout.report.words import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HISTORIES = 10


def brief(result: ReportedPrevalence) -> Briefing:
    peak, before = int(result.mean.argmax()), result.settings.before_report
    answer = (
        f"The number infectious peaked at about {figure(result.mean[peak])} on "
        f"{spoken(result.days[peak])}."
    )
    findings = [
        f"Of the {result.cases.sum():,} cases reported, about {figure(result.mean[-1], 2)} were "
        f"still infectious on {spoken(result.days[-1])} (standard deviation "
        f"{figure(result.std[-1], 2)})."
    ]
    assumptions = [
        f"A case is infectious for {before:g} days before its report and "
        f"{result.settings.after_report:g} days after it, on average; both times are exponential.",
        "Only reported cases count. People not yet reported are missing, so the curve is too low "
        f"in its last {figure(3 * before, 2)} days or so. It cannot show an outbreak's end.",
    ]
    return Briefing("How many were infectious?", answer, findings, None, assumptions, result.notes)


def draw(result: ReportedPrevalence, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    days = figures.positions(result.days)
    if _HISTORIES * (result.cases.sum() + len(days)) <= MOST_SAMPLED:
        lines = ax.plot(days, result.sample(_HISTORIES, 0).T, color=figures.GREY, lw=0.5, alpha=0.5)
        lines[0].set_label(f"{_HISTORIES} possible histories")
    ax.plot(days, result.mean, color=figures.BLUE, lw=2, label="Mean")
    recent = max(days[-1] - 3 * result.settings.before_report, days[0])
    ax.axvspan(recent, days[-1], color=figures.ORANGE, alpha=0.2, lw=0, label="Reports to come")
    figures.day_axis(ax, result.days[0])
    figures.count_axis(ax, "People infectious")
    ax.set(title="Prevalence reconstructed from reported cases", ylim=(0, None))
    ax.legend()
    return ax
