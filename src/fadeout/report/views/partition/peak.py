"""What a split into communities buys, in words and in four panels."""

from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.laws.time import TimeDistribution
from fadeout.questions.partition.result import Partition
from fadeout.questions.partition.runs import MAJOR_SHARE, PartitionRuns
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described
from fadeout.report.words import about, figure, level, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_WORTH_SAYING = 0.01  # a smaller chance of dying out undivided explains little of the gain
_FLAT = 200  # a curve this many times below the peak cannot be told from the axis
_LEVEL_LABELS = 5  # more would overlap unless slanted


def _communities(number: int) -> str:
    return f"{number:,} {'community' if number == 1 else 'communities'}"


def _share(result: Partition, people: float) -> str:
    return f"{figure(100 * people / result.population)}%"


def _span(runs: PartitionRuns) -> str:
    return " to ".join(about(peak) for peak in np.quantile(runs.peaks, (0.025, 0.975)))


def _days(law: TimeDistribution) -> str:
    low, median, high = law.quantile((0.025, 0.5, 0.975))
    return f"around day {median:,.0f} (95% between days {low:,.0f} and {high:,.0f})"


def _answer(result: Partition) -> str:
    return (
        f"With {result.population:,} people in {_communities(len(result.sizes))}"
        f"{', fully isolated' if len(result.sizes) > 1 else ''}, about {about(result.peak)} are "
        f"infected at the peak on average (95% of runs: {_span(result.simulated)}), against "
        f"{about(result.undivided_peak)} in an undivided outbreak."
    )


def _findings(result: Partition) -> list[str]:
    runs, findings = result.simulated, []
    if fewest := result.fewest:
        count = len(runs.peaks)
        findings.append(
            f"By the sum of the peaks, it takes {_communities(fewest.communities)} of equal size "
            f"to keep the expected peak within {figure(fewest.capacity)}. With that many, the "
            f"peak passed it in {round(fewest.exceeded * count):,} of {count:,} runs."
        )
    if result.undivided_spared > _WORTH_SAYING:
        findings.append(
            f"Even undivided, infection dies out early with a chance of "
            f"{percent(result.undivided_spared)}: that part of the gain is not the split's."
        )
    findings.append(
        f"Communities spared a major outbreak: {percent(runs.spared.mean())} in the runs, and "
        f"{percent(result.spared)} by formula."
    )
    if runs.peak_time:
        findings.append(f"A community with an outbreak peaks {_days(runs.peak_time)}.")
    findings.append(
        f"The number infected is back below {result.infected:,} for good "
        f"{_days(runs.termination_time)}."
    )
    return findings


def _table(result: Partition) -> Table:
    def row(name: str, peak: float, span: str, spared: float | None) -> list[str]:
        share = "" if spared is None else percent(spared)
        return [name, figure(float(f"{peak:.3g}")), _share(result, peak), span, share]

    def simulated(name: str, runs: PartitionRuns) -> list[str]:
        return row(name, runs.peaks.mean(), _span(runs), runs.spared.mean())

    rows = [
        row("Undivided", result.undivided_peak, "", None),
        row("Split, sum of peaks", result.formula_peak, "", result.spared),
        simulated("Split, simulated", result.simulated),
        *(simulated(f"Leak of {level(x)}", runs) for x, runs in result.leaks.items() if x),
    ]
    return Table(("", "Peak", "Share", "95% of runs", "Spared"), rows)


def _assumptions(result: Partition) -> list[str]:
    settings, sizes, peaks = result.settings, result.sizes, result.simulated.peaks
    places = {"random": "at random", "uniform": "as evenly as possible"}
    where = places[settings.seeding] if isinstance(settings.seeding, str) else "as given"
    if settings.detection < 1:
        where += f"; {level(settings.detection)} of them were detected"
        where += "" if isinstance(settings.seeding, str) else ", and the rest are anywhere"
    size = f"{sizes.min():,}" + (f" to {sizes.max():,}" if np.ptp(sizes) else "")
    major = f"at least {level(MAJOR_SHARE)} of the infections of a deterministic one"
    if settings.major_outbreak:
        major = f"at least {settings.major_outbreak:,} new infections"
    contact = "No infection passes between them: even a small leak can undo much of the gain."
    if result.leaks:
        contact = "A leak is the share of a person's contacts that are made in other communities."
    return [
        *described(settings.model),
        f"Communities hold {size} people and keep the R of the whole. {contact}",
        f"The {result.infected:,} infected at the start are placed {where}.",
        "The sum of the peaks (Bittihn and Golestanian, 2020) takes the communities to peak "
        f"all at once. A major outbreak has {major}.",
        f"{len(peaks):,} runs, method {result.method}, seed {result.seed}. The mean peak has a "
        f"standard error of {about(peaks.std(ddof=1) / len(peaks) ** 0.5)}.",
    ]


def brief(result: Partition) -> Briefing:
    return Briefing(
        "What does splitting the population buy?",
        _answer(result),
        _findings(result),
        _table(result),
        _assumptions(result),
        result.notes,
    )


def _draw_course(result: Partition, ax: "Axes") -> None:
    from fadeout.report import figures

    course = result.to_pandas()
    visible = course[["undivided", "high"]].max(axis=1)
    course = course[: np.flatnonzero(visible > visible.max() / _FLAT)[-1] + 2]
    ax.plot(course["time"], course["undivided"], color=figures.RED, label="Undivided")
    ax.plot(course["time"], course["mean"], color=figures.BLUE, label="Split: mean")
    band = course["time"], course["low"], course["high"]
    ax.fill_between(*band, color=figures.BLUE, alpha=0.25, lw=0, label="95% of runs")
    if result.fewest:
        ax.axhline(result.fewest.capacity, color=figures.GREY, ls=":", label="Capacity")
    figures.count_axis(ax, "People infected")
    ax.set(title=f"The epidemic in {_communities(len(result.sizes))}", xlabel="Day")
    ax.legend(loc="upper right", framealpha=0.6)


def _draw_peaks(result: Partition, ax: "Axes") -> None:
    from fadeout.report import figures

    scale = 100 / result.population
    ax.hist(scale * result.simulated.peaks, 12, label="Simulated")
    ax.axvline(scale * result.formula_peak, color=figures.GREY, ls="--", label="Sum of the peaks")
    ax.axvline(scale * result.undivided_peak, color=figures.RED, label="Undivided")
    figures.count_axis(ax, "Runs")
    ax.set(title="The peak of the whole", xlabel="People infected at the peak (%)", xlim=(0, None))
    ax.legend()


def _draw_leaks(result: Partition, ax: "Axes") -> None:
    from fadeout.report import figures

    leaks = {0.0: result.simulated, **result.leaks}
    spans = np.array([np.quantile(runs.peaks, (0.025, 0.975)) for runs in leaks.values()])
    places = np.arange(len(leaks))
    ax.plot(places, [runs.peaks.mean() for runs in leaks.values()], "o", label="Mean")
    ax.vlines(places, spans[:, 0], spans[:, 1], label="95% of runs")
    ax.axhline(result.undivided_peak, color=figures.RED, label="Undivided")
    ax.set_xticks(
        places, [level(leak) for leak in leaks], rotation=30 if len(leaks) > _LEVEL_LABELS else 0
    )
    figures.count_axis(ax, "Peak")
    ax.set(title="What a leak costs", xlabel="Contacts in other communities", ylim=(0, None))
    ax.legend()


def _draw_peak_times(result: Partition, ax: "Axes") -> None:
    from fadeout.report import figures

    ax.set(title="When communities peak", xlabel="Day", ylabel="Share of outbreaks a day")
    if (sample := result.simulated.peak_time) is None:
        ax.text(0.5, 0.5, "No major outbreak in any run", ha="center", transform=ax.transAxes)
        return
    bins = min(int(sample.runs**0.5) + 2, 50)
    ax.hist(sample.times, bins, density=True, color=figures.SKY, label="Simulated")
    if result.peak_time and result.peak_time_gumbel:
        first, last = result.peak_time_gumbel.quantile((0.001, 0.995))
        days = np.linspace(min(first, sample.times[0]), max(last, sample.times[-1]), 300)
        ax.plot(days, result.peak_time.pdf(days), color="black", label="Branching")
        gumbel = result.peak_time_gumbel.pdf(days)
        ax.plot(days, gumbel, "--", color=figures.ORANGE, label="From one first case")
    ax.legend()


def draw(result: Partition, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    course, peaks, peak_times, ends = figures.panels(ax, 2, 2)
    _draw_course(result, course)
    (_draw_leaks if result.leaks else _draw_peaks)(result, peaks)
    _draw_peak_times(result, peak_times)
    ends.hist(result.simulated.termination_time.times, 12)
    figures.count_axis(ends, "Runs")
    ends.set(title=f"When the infected are back below {result.infected:,}", xlabel="Day")
    return course
