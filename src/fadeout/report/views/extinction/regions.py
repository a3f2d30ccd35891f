"""How infection leaves each region, in words and as curves."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fadeout.questions.extinction.regions import RegionalExtinction
from fadeout.report.briefing import Briefing, Table
from fadeout.report.views.extinction import overview as extinction
from fadeout.report.words import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LISTED = 12
_POOR_FIT = 0.05
_SAME_R = 0.01  # values of R that are closer need no explanation


def _single_r(result: RegionalExtinction) -> list[str]:
    if result.single_r is None or result.single_gap is None:
        return []
    chance = result.time.details.get("cdf_error", 0)
    verdict = " That is a poor fit: no one R describes these regions."
    return [
        f"One well-mixed population would end most like this with R = {result.single_r:.3f}; its "
        f"probabilities differ by up to {100 * result.single_gap:.1f} percentage points."
        + (verdict if result.single_gap > _POOR_FIT + chance else "")
    ]


def brief(result: RegionalExtinction) -> Briefing:
    whole, names = extinction.brief(result.whole), result.model.names
    findings, assumptions = [*whole.findings, *_single_r(result)], list(whole.assumptions)
    r, models = result.whole.figures.get("r"), result.model.models
    differ = any(each.parameters != models[0].parameters for each in models)
    if r and (differ if result.single_r is None else abs(r - result.single_r) > _SAME_R):
        findings.append(
            "R at the start is that of the regions where infection spreads best, however few are "
            "infected there."
        )
    if not result.regions:
        return replace(whole, findings=findings, notes=result.notes)
    latest = result.regions[0].figures["mean"].sort_values(ascending=False, kind="stable").index
    shown = latest[:_LISTED] if len(names) > _LISTED else range(len(names))
    findings.append(
        "The table gives the last day on which a region holds infection, or 0 if it never does."
        + (f" It shows the {_LISTED} latest of {len(names):,}." if len(names) > _LISTED else "")
    )
    times = ("mean", "std", "low", "median", "high")
    rows = [
        ["All regions", row["method"], "", *(figure(row[key]) for key in times)]
        for row in result.whole.to_pandas().to_dict("records")
    ]
    for region in shown:
        for each in result.regions:
            row = each.figures.iloc[region]
            days = (figure(round(row[key], 2)) for key in times)
            rows.append([names[region], each.method, f"{row['reached']:.1%}", *days])
    assumptions += [
        f"The regions' simulated times are from {each.runs:,} runs with seed {each.seed}."
        for each in result.regions
        if each.runs and result.method != "simulation"
    ]
    table = Table(("Region", "Method", "Reached", *extinction.HEADER[1:]), rows)
    return replace(
        whole, findings=findings, table=table, assumptions=assumptions, notes=result.notes
    )


def draw(result: RegionalExtinction, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    if not result.regions:
        return extinction.draw(result.whole, ax)
    model, times = result.model, result.time.grid(300)
    curves, spans = figures.panels(ax, 2, share_x=True)
    for law, style in zip(result.whole.compared or [result.time], ("-", "--"), strict=False):
        seen = times[times <= getattr(law, "horizon", np.inf)]
        curves.plot(seen, law.cdf(seen), style, lw=2, label=f"All regions: {law.method}")
    if result.single is not None:
        label = f"Well mixed, R = {result.single_r:.3f}"
        curves.plot(times, result.single.cdf(times), "k:", lw=1.5, label=label)
    curves.set_title(f"Time to extinction: {figures.literal(model.name)}")
    figures.probability_axis(curves, "Probability by that day")
    curves.legend()
    first = result.regions[0]
    table = first.figures.sort_values(["median", "mean"])
    rank, few = np.arange(1, len(table) + 1), len(table) <= _LISTED
    if few:
        spans.hlines(rank, table["low"], table["high"], figures.SKY, lw=4, label="95% interval")
        spans.set_yticks(rank, [figures.literal(model.names[index]) for index in table.index])
    else:
        spans.fill_betweenx(
            rank, table["low"], table["high"], step="mid", color=figures.SKY, lw=0, alpha=0.6,
            label="95% interval",
        )  # fmt: skip
        figures.count_axis(spans, "Regions, earliest to latest")
    spans.plot(table["median"], rank, "o" if few else "-", color=figures.BLUE, label="Median")
    spans.set_title(f"Last day with infection in each region: {first.method}")
    spans.set(xlabel="Days", xlim=(0, times[-1]), ylim=(0.5, len(table) + 0.5))
    spans.legend(loc="lower right")
    return curves
