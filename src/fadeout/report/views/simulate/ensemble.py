"""Simulated runs, in words and as curves."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fadeout.questions.simulate.ensemble import Ensemble, horizon
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described
from fadeout.report.words import figure, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STOPPED = {
    "censored": "had not ended at the time limit",
    "capped": "had not ended at the cap on events or cases",
    "threshold": "stopped at a threshold",
}
_PATHS_DRAWN = 50
_POINTS_DRAWN = 7


def _cell(value: float) -> str:
    return "unknown" if math.isnan(value) else figure(value)


def _spread(figures: Mapping[str, float], unit: str = "") -> str:
    low, median, high = (_cell(figures[key]) for key in ("low", "median", "high"))
    return f"{median}{unit} (median; 95% of runs {low} to {high})"


def _one_point(point: Mapping[str, Any], runs: int, daily: bool) -> tuple[str, list[str]]:
    reasons, time, so_far = point["reasons"], point["extinction_time"], point["until_stopped"]
    complete = reasons["extinct"] == runs
    answer = f"Infection died out in {reasons['extinct']:,} of {plural(runs, 'run')}."
    if not math.isnan(time["median"]):
        answer += f" The time to extinction is {_spread(time, ' days')}."
    findings = [f"{reasons[key]:,} {words}." for key, words in _STOPPED.items() if reasons[key]]
    if not complete:
        findings.append("No mean time is given: the runs that ended first would understate it.")
    elif runs > 1:
        findings.append(
            f"The mean is {figure(time['mean'])} days (Monte Carlo standard error "
            f"{figure(time['mean_standard_error'], 2)}), standard deviation {figure(time['std'])}."
        )
    if met := point["threshold_time"]:
        findings.append(f"Those that met a threshold did so after {_spread(met, ' days')}.")
    limit = "" if complete else " until each run stopped"
    findings += [
        f"New infections{limit}: {_spread(so_far['total_cases'])}.",
        f"Most infected {'in a day' if daily else 'at once'}{limit}: {_spread(so_far['peak'])}, "
        f"on day {_spread(so_far['peak_time'])}.",
    ]
    return answer, findings


def _table(result: Ensemble, points: list[dict[str, Any]]) -> Table:
    header = (*result.swept, "Died out", "Mean", "2.5%", "Median", "97.5%", "Cases", "Peak")
    rows = [
        [
            *(f"{value:g}" for value in point["values"].values()),
            f"{point['reasons']['extinct']:,}",
            *(_cell(point["extinction_time"][key]) for key in ("mean", "low", "median", "high")),
            *(figure(point["until_stopped"][key]["median"]) for key in ("total_cases", "peak")),
        ]
        for point in points
    ]
    return Table(header, rows)


def brief(result: Ensemble) -> Briefing:
    summary, table = result.summary(), None
    runs, points = summary["runs"], summary["points"]
    if result.swept:
        answer = (
            f"Days to extinction by {' and '.join(result.swept)}, from {plural(runs, 'run')} each."
        )
        findings = [
            "Cases and peak are medians, up to the end of each run. A time is unknown where it "
            "depends on runs that were stopped before they ended."
        ]
        table = _table(result, points)
    else:
        answer, findings = _one_point(points[0], runs, "window" in result.inputs)
    model = [] if result.model is None or result.swept else described(result.model)
    method = f"Method: {result.method} simulation, with seed {result.seed}."
    return Briefing("Simulated runs", answer, findings, table, [*model, method], result.notes)


def _draw_paths(result: Ensemble, linear: "Axes", log: "Axes") -> None:
    from fadeout.report import figures

    times, names = result.runs["time"].values, result.inputs["infected"].split()
    daily = "window" in result.inputs
    for colour, runs in zip(figures.COLOURS, _drawn(result).values(), strict=False):
        infected = np.sum([runs[name].values for name in names], axis=0)
        shown = infected[: _PATHS_DRAWN // (5 if result.swept else 1)].T
        for ax in linear, log:
            ax.plot(times, shown, color=colour, alpha=0.3, lw=0.7)
            if not result.swept:  # NaN, and so not drawn, once any run has been stopped
                ax.plot(times, infected.mean(axis=0), color=figures.RED, label="mean of all runs")
    label = "Infections a day" if daily else "Infected"
    figures.count_axis(linear, label)
    linear.set(xlabel="Days", title="Sample paths", ylim=(0, None))
    log.set_ylim(0.7, max(1.5 * linear.get_ylim()[1], 10))
    log.set(xlabel="Days", title="On a log scale", yscale="log", ylabel=label)
    if not result.swept:
        linear.legend()


def _drawn(result: Ensemble) -> dict[str, Any]:
    """Runs by their label, for as many points of a sweep as there are colours."""
    points = list(result.points())
    picks = np.unique(np.linspace(0, len(points) - 1, _POINTS_DRAWN).round().astype(int))
    return {
        ", ".join(f"{name} = {value:g}" for name, value in values.items()) or "simulated": runs
        for values, runs in (points[pick] for pick in picks)
    }


def _draw_times(result: Ensemble, ax: "Axes") -> None:
    from fadeout.report import figures

    end = 0.0
    for label, runs in _drawn(result).items():
        known, times = horizon(runs), runs["extinction_time"].values
        seen = np.sort(times[times <= known])
        last = known if math.isfinite(known) else seen[-1]
        days = np.unique(np.r_[0, seen[:: 1 + len(seen) // 2000], seen[-1:], last])
        ax.step(days, np.searchsorted(seen, days, "right") / len(times), where="post", label=label)
        end = max(end, last)
    if (law := result.law) is not None:
        days = np.union1d(
            np.linspace(0, end, 1000 if law.discrete else 200), end * np.geomspace(1e-3, 1, 50)
        )
        style = "steps-post" if law.discrete else "default"
        days = np.unique(np.floor(days)) if law.discrete else days
        label = f"computed ({law.method})"
        ax.plot(days, law.cdf(days), "--", color=figures.RED, drawstyle=style, label=label)
    ax.set(xlabel="Days", title="Time to extinction", xlim=(0, end or 1))
    figures.probability_axis(ax, "Ended by that day")
    ax.legend()


def draw(result: Ensemble, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    if "time" not in result.runs.dims:
        _draw_times(result, ax)
        return ax
    paths, times = figures.panels(ax, 2)
    linear, log = figures.panels(paths, 1, 2)
    _draw_paths(result, linear, log)
    _draw_times(result, times)
    return linear
