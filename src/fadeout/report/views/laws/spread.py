"""Where an answer's spread comes from, in words and as bars."""

import textwrap
from typing import TYPE_CHECKING

from fadeout.core.laws.spread import Shares
from fadeout.core.result import SpreadLike
from fadeout.report.briefing import Briefing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUTCOMES = {
    "ending": "whether it ends",
    "time": "the time to the end",
    "cases": "the total cases",
    "wave": "whether a wave follows",
    "origin": "the day of the first case",
}
_NAMED = 5  # parameters; the rest are put together
_LABELLED = 0.07  # the least share that has room for its figure


def _sources(spread: SpreadLike) -> list[str]:
    """The parameters that matter most."""
    ranked = sorted(
        spread.draws, key=lambda x: -sum(s.parameters[x] for s in spread.shares.values())
    )
    return ranked if len(ranked) <= _NAMED + 1 else ranked[:_NAMED]


def _parts(shares: Shares, named: list[str]) -> list[tuple[str, float]]:
    rest = [share for name, share in shares.parameters.items() if name not in named]
    parts = [(f"doubt about {name}", shares.parameters[name]) for name in named]
    return [("chance", shares.chance), *parts, *([("other doubts", sum(rest))] if rest else [])]


def sentences(spread: SpreadLike) -> list[str]:
    named = _sources(spread)
    return [
        f"Of the variance in {_OUTCOMES[outcome]}, "
        + "; ".join(f"{share:.0%} is {source}" for source, share in _parts(shares, named))
        + "."
        for outcome, shares in spread.shares.items()
    ]


def brief(spread: SpreadLike) -> Briefing:
    unknown = "The spread cannot be divided: there is none, no finite one, or too few runs a draw."
    first, *others = sentences(spread) or [unknown]
    return Briefing("Where does the spread come from?", first, others)


def draw(spread: SpreadLike, ax: "Axes") -> "Axes":
    from matplotlib import ticker

    from fadeout.report import figures

    named, colours = _sources(spread), (figures.GREY, *figures.COLOURS)
    for row, shares in enumerate(spread.shares.values()):
        left = 0.0
        for (source, share), colour in zip(_parts(shares, named), colours, strict=False):
            label = None if row else figures.literal(source.removeprefix("doubt about "))
            bars = ax.barh(row, share, 0.7, left, color=colour, label=label)
            if share >= _LABELLED:
                ax.bar_label(bars, [f"{share:.0%}"], label_type="center", color="white")
            left += share
    names = [_OUTCOMES[outcome].removeprefix("the ").capitalize() for outcome in spread.shares]
    ax.set_yticks(range(len(names)), [textwrap.fill(name, 15) for name in names])
    ax.set(title="Share of the variance", xlim=(0, 1), ylim=(max(len(names), 1) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.grid(False)
    if names:
        ax.legend(
            loc="upper left", bbox_to_anchor=(0, 0), borderaxespad=2, ncols=min(len(named) + 2, 4)
        )
    return ax
