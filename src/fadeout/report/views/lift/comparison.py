"""Intensities and start dates of control, as a table and side by side."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.messages import Note
from fadeout.questions.lift.comparison import ControlComparison
from fadeout.questions.lift.sources import CountsSetting
from fadeout.report.briefing import Briefing, Table
from fadeout.report.models import described_inputs
from fadeout.report.views.forecast.assumptions import in_short
from fadeout.report.views.lift.rebound import reasons_of
from fadeout.report.words import level

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _days(days: float) -> str:
    return f"{days:,.0f}" if math.isfinite(days) else "never"


def brief(result: ControlComparison) -> Briefing:
    inputs, best = result.inputs, min(result.rows, key=lambda row: row["median"])
    answer = "None of these controls is likely to end the epidemic."
    if math.isfinite(best["median"]):
        answer = (
            f"The shortest control is at R = {best['r_control']:g} from day {best['start']}: the "
            f"epidemic ends after {_days(best['median'])} days of it (median)."
        )
    columns = {"low": "End, 2.5%", "median": "Median", "high": "97.5%"}
    assumptions = ["Times are days of control; until it starts, transmission goes on as it is."]
    if inputs["threshold"] is not None:
        columns["threshold_median"] = f"To {inputs['threshold']:g} a day"
    if inputs["r_after"] is not None:
        columns["safe_after"] = "Safe to lift"
        assumptions.append(
            f"Lifting is safe once the risk of a second wave at R = {inputs['r_after']:g} is below "
            f"{level(inputs['risk'])}; never means not within two years."
        )
    rows = [
        [f"day {row['start']}", f"{row['r_control']:g}", *(_days(row[key]) for key in columns)]
        for row in result.rows
    ]
    table = Table(("Start", "R", *columns.values()), rows)
    briefing = Briefing(
        "Controls compared",
        answer,
        (),
        table,
        [*described_inputs(inputs), *assumptions],
        result.notes,
    )
    setting = result.setting
    return _from_counts(briefing, setting) if isinstance(setting, CountsSetting) else briefing


def _from_counts(briefing: Briefing, setting: CountsSetting) -> Briefing:
    answer = apart = briefing.answer
    if setting.doubts:
        apart = "Until that is settled no day is safe, and these times may be far too short."
        answer = Note("briefing.in_doubt", doubt=setting.doubts[0], answer=apart)
    obeys = "No day is safe while the counts are in doubt or too few, or before every wait ends."
    rests_on = [in_short(setting.source.spec), obeys, Note("briefing.unscored")]
    return replace(
        briefing,
        answer=answer,
        answer_apart=apart,
        doubts=setting.doubts,
        findings=reasons_of(setting),
        assumptions=[*briefing.assumptions, *rests_on],
    )


def draw(result: ControlComparison, ax: "Axes") -> "Axes":
    table = result.to_pandas().replace(math.inf, math.nan)
    levels, starts = np.unique(table["r_control"]), table["start"].nunique()
    for index, (start, rows) in enumerate(table.groupby("start")):
        places = np.searchsorted(levels, rows["r_control"]) + 0.5 * ((index + 0.5) / starts - 0.5)
        reach = rows["median"] - rows["low"], rows["high"] - rows["median"]
        ax.errorbar(
            places, rows["median"], reach, fmt="osD^v"[index % 5], capsize=3, label=f"day {start}"
        )
    ax.set_xticks(range(len(levels)), [f"{r:.3g}" for r in levels])
    ax.set(xlabel="R under control", ylabel="Days of control until the end", ylim=(0, None))
    ax.set_title("Median and 95% interval of the time to the end")
    ax.legend(title="Control starts on")
    return ax
