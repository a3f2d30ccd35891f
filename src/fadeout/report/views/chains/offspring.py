"""Estimates of R and superspreading, in words and as a distribution."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.dates import spoken
from fadeout.questions.chains.offspring import OffspringEstimate
from fadeout.questions.fit.estimate import Estimate
from fadeout.report.briefing import Briefing
from fadeout.report.words import figure, level, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def with_interval(estimate: Estimate, unit: str = "") -> str:
    value, low, high = [*estimate.to_dict().values()][:3]
    limits = f"{figure(low)} or more" if math.isinf(high) else f"{figure(low)} to {figure(high)}"
    return f"{figure(value)}{unit} ({limits})"


def sentences(result: OffspringEstimate) -> list[str]:
    k, share = result.dispersion.to_dict(), result.share_behind_80.to_dict()
    first = f"Each case infects {with_interval(result.r)} others on average: this is R."
    if not result.r.value:
        return [first, "With an estimate of 0, nothing can be said of superspreading."]
    spreading = f"The dispersion k is {with_interval(result.dispersion)}"
    if math.isinf(k["value"]):
        spreading = (
            f"There is no sign of superspreading, though k may be as low as {figure(k['low'])}"
        )
    elif math.isinf(k["high"]):
        spreading += ", so there may be no superspreading"
    behind = "{value:.0%} of cases ({low:.0%} to {high:.0%}) cause 80% of transmission."
    return [first, f"{spreading}.", behind.format(**share)]


def assumptions(result: OffspringEstimate, own_interval: bool) -> list[str]:
    settings, count = result.settings, len(result.observed)
    data = f"The offspring of {plural(count, 'case')} are all counted."
    if settings.smallest is not None:
        unseen = f" Those under {settings.smallest} go unrecorded." * (settings.smallest > 1)
        data = f"Every case in {plural(count, 'cluster')} is counted.{unseen}"
    elif settings.counts is not None and settings.serial_interval is not None:
        interval = "the estimate" if own_interval else settings.serial_interval.description
        data = (
            f"Every case up to {spoken(settings.counts.last_day)} is in the list. Recent cases "
            f"may yet infect others, by a serial interval that is taken as known ({interval}). "
            "Whether a link is known does not depend on who the infector was."
        )
    return [
        data,
        "Offspring are negative binomial, with one R and k throughout. If control changed, R is an "
        "average, and k is too low.",
        f"In brackets are {level(settings.confidence)} profile intervals.",
    ]


def brief(result: OffspringEstimate) -> Briefing:
    answer, *findings = sentences(result)
    rests_on = assumptions(result, bool(result.settings.own_interval))
    return Briefing("How many does a case infect?", answer, findings, None, rests_on, result.notes)


def draw(result: OffspringEstimate, ax: "Axes") -> "Axes":
    from matplotlib import ticker

    from fadeout.report import figures

    table, kind = result.to_pandas(), result.settings.data
    if kind != "clusters":
        counts, cases = np.unique(result.observed, return_counts=True)
        label = "Known so far" if kind == "chains" else "Observed"
        ax.bar(counts, cases / cases.sum(), color=figures.SKY, label=label)
    ax.plot(table["offspring"], table["probability"], ".-", color=figures.BLUE, label="Fitted")
    ax.set(title="Offspring", xlabel="People infected by one case", ylabel="Share of cases")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1, 0))
    ax.legend()
    return ax
