"""An estimated serial interval, in words and against its pairs."""

from typing import TYPE_CHECKING

from fadeout.core.dates import spoken
from fadeout.questions.chains.interval import IntervalEstimate
from fadeout.report.briefing import Briefing
from fadeout.report.views.chains.offspring import with_interval
from fadeout.report.words import figure, level

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sentence(result: IntervalEstimate) -> str:
    if not result.mean.determined:
        lowest = figure(float(result.mean.to_dict()["low"]))
        return f"The pairs say only that the serial interval's mean is {lowest} days or more."
    return (
        f"The serial interval has a mean of {with_interval(result.mean, ' days')} and a standard "
        f"deviation of {with_interval(result.sd)}."
    )


def assumption(result: IntervalEstimate) -> str:
    pairs, end = result.pairs, result.settings.as_of
    unseen = "" if end is None else f", and for pairs that had not shown by {spoken(end)}"
    return (
        f"The interval is {pairs.family}, fitted to {pairs.repeats.sum():,} pairs whose plain mean "
        f"is {figure(pairs.lags @ pairs.repeats / pairs.repeats.sum())} days. It allows for onsets "
        f"known only to the day{unseen}."
    )


def brief(result: IntervalEstimate) -> Briefing:
    findings = [f"The log likelihood is {result.log_likelihood:,.2f}."]
    limits = f"In brackets are {level(result.settings.confidence)} profile intervals."
    title = "What is the serial interval?"
    return Briefing(
        title, sentence(result), findings, None, [assumption(result), limits], result.notes
    )


def draw(result: IntervalEstimate, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    table = result.to_pandas()
    ax.bar(table["lag"], table["observed"], color=figures.SKY, label="Pairs")
    ax.plot(table["lag"], table["expected"], color=figures.BLUE, lw=2, label="Fitted")
    whole = table["probability"] * table["observed"].sum()
    if abs(whole - table["expected"]).max() > 0.02 * whole.max():
        ax.plot(table["lag"], whole, "--", color=figures.RED, label="Once all are seen")
    figures.count_axis(ax, "Pairs")
    ax.set(title="Serial interval", xlabel="Days from the infector's onset")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.legend()
    return ax
