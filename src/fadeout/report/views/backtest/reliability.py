"""Whether the forecast's probabilities came true on a panel, as a table and as a picture."""

from typing import TYPE_CHECKING

from fadeout.inference.filter.tuning import QUIET_SPELL
from fadeout.questions.backtest.replay import Backtest
from fadeout.report.briefing import Briefing, Table
from fadeout.report.views.backtest import declaring
from fadeout.report.views.forecast.assumptions import assumptions
from fadeout.report.words import level, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW = 30  # chances in a band, below which its share says little


def brief(result: Backtest) -> Briefing:
    figures, confidence = result.summary()["calibration"], level(result.inputs["confidence"])
    hope, places = 100 * figures["hope"], len(result.outbreaks())
    answer = (
        f"Over {plural(len(result.rows), 'forecast')} in {plural(places, 'place')}, the chances "
        f"given to an end were on average {abs(hope):.1f} percentage points too "
        f"{'high' if hope > 0 else 'low'}."
    )
    calls = f"No forecast gave {confidence} or more to being over."
    if figures["calls"]:
        calls = (
            f"Forecasts of at least {confidence} that it was over: {figures['calls']:,}. Another "
            f"case followed {figures['false_calls']:,} of them."
        )
    findings = [
        calls,
        f"The Brier score is {figures['brier']:.3f}; lower is better. Always giving the share that "
        f"ended, with hindsight, scores {figures['brier_of_constant']:.3f}.",
        *declaring.findings(result),
    ]
    rows = [
        [
            f"{band['low']:.0%} to {band['high']:.0%}",
            *(f"{band[name]:.1%}" for name in ("said", "came_true")),
            f"{band['forecasts']:,}",
        ]
        for band in figures["bands"]
    ]
    method = [
        "Forecasts were made on days drawn at random from all on which an outbreak was open. Each "
        f"gave the chance that a quiet spell of {QUIET_SPELL} serial intervals would have begun "
        f"{', '.join(map(str, result.rows[0]['ahead']))} days later.",
        "Forecasts of one outbreak share their outcome, so the shares are less sure than their "
        "numbers suggest.",
        declaring.METHOD,
    ]
    return Briefing(
        "Do the forecast's probabilities come true?",
        answer,
        findings,
        Table(("Chance given", "Mean", "Came true", "Chances"), rows),
        [*method, *(assumptions(result.spec, regions=True) if result.spec else [])],
        result.notes,
    )


def draw(result: Backtest, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    bands = result.reliability()
    ax.plot([0, 1], [0, 1], color=figures.GREY, ls=":", label="As said")
    ax.fill_between([0, 1], [0, 1], color=figures.RED, alpha=0.06, lw=0, label="Too hopeful")
    many, few = bands[bands["forecasts"] >= _FEW], bands[bands["forecasts"] < _FEW]
    if len(many):
        ax.plot(many["said"], many["came_true"], "o-", color=figures.BLUE, label="Forecasts")
    if len(few):
        label = f"Fewer than {_FEW}"
        ax.plot(few["said"], few["came_true"], "o", color=figures.BLUE, mfc="white", label=label)
    for band in bands.itertuples():
        place, offset = (band.said, band.came_true), (6, -11 if band.came_true > 0.03 else 10)
        ax.annotate(f"{band.forecasts:,}", place, offset, textcoords="offset points", fontsize=8)
    figures.probability_axis(ax, "Share that had ended")
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.set(
        xlim=(0, 1.03),
        xlabel="Chance given to an end",
        title="Reliability, with the number in each band",
    )
    ax.legend(loc="upper left")
    return ax
