"""A line list with its estimates, in words and as a tree."""

from typing import TYPE_CHECKING

from fadeout.core.arguments import argument
from fadeout.core.dates import spoken
from fadeout.questions.chains.overview import ChainsSummary
from fadeout.report.briefing import Briefing
from fadeout.report.views.chains import interval, offspring, tree
from fadeout.report.views.counts.describe import tally_sentences
from fadeout.report.words import plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def brief(result: ChainsSummary) -> Briefing:
    chains, findings, assumptions = result.chains, [], []
    answer = (
        "R cannot be estimated without a serial interval, and these pairs give none. Give a "
        f"published one as {argument('serial_interval')}."
        if result.settings.own_interval
        else "It is too early to estimate R."
    )
    if result.offspring is not None:
        answer, *findings = offspring.sentences(result.offspring)
        assumptions = offspring.assumptions(result.offspring, result.settings.own_interval)
    if result.interval is not None:
        findings.append(interval.sentence(result.interval))
        assumptions.insert(-1, interval.assumption(result.interval))
    links = ", ".join(f"{kind} for {count:,}" for kind, count in result.links.items() if count)
    links = links.replace("imported", "outside the list")
    findings += [
        f"{chains.source} has {plural(chains.total, 'case')} from {spoken(chains.first_day)} to "
        f"{spoken(chains.day(chains.onsets[-1]))}. The infector is {links}.",
        *tally_sentences(chains.tally),
    ]
    return Briefing("Who infected whom?", answer, findings, None, assumptions, result.notes)


def draw(result: ChainsSummary, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    fits = [(offspring, result.offspring), (interval, result.interval)]
    drawn = [(view, fit) for view, fit in fits if fit is not None]
    if drawn and (place := ax.get_subplotspec()) is not None:
        cells = place.subgridspec(2, 1, height_ratios=[2.4, 1])
        ax.set_subplotspec(cells[0])
        panels = figures.panels(ax.figure.add_subplot(cells[1]), 1, len(drawn))
        for (view, fit), panel in zip(drawn, panels, strict=True):
            view.draw(fit, panel)
    return tree.draw(result.chains, ax)
