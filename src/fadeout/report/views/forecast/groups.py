"""Forecasts by group, as a table and as intervals."""

from typing import TYPE_CHECKING

from fadeout.core.dates import Day, spoken
from fadeout.core.errors import listed
from fadeout.core.messages import in_sequence
from fadeout.questions.forecast.dated_end import LEVELS, DatedEnd
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.questions.forecast.result import Forecast
from fadeout.report.briefing import Briefing, Table
from fadeout.report.views.forecast import headline, verdict
from fadeout.report.views.forecast.assumptions import assumptions
from fadeout.report.views.forecast.verdict import span
from fadeout.report.words import level, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 30


def chance(forecast: Forecast) -> str:
    if forecast.doubts:
        return "in doubt"
    if forecast.too_early:
        return "too early"
    return percent(forecast.probability_over).replace("less than ", "<").replace("more than ", ">")


def declared(forecast: Forecast, share: float) -> Day | None:
    if forecast.too_early or not verdict.may_be_declared(forecast):
        return None
    return forecast.declaration_date(share)


def concern(forecast: Forecast) -> tuple[bool, float]:
    """For sorting: those in doubt come first, and then those least likely to be over."""
    return not forecast.doubts, forecast.probability_over


def condition(result: GroupForecast) -> str:
    """What every date of declaration rests on."""
    return f"if no further {verdict.noun_of(result)}"


def brief(result: GroupForecast) -> Briefing:
    dates, anywhere = result.last_case_dates, f"{verdict.noun_of(result)} anywhere"
    answer = (
        f"As of {spoken(result.as_of)}, the outbreak as a whole is "
        f"{verdict.state(result)}: the probability of "
        f"{verdict.no_case(result, anywhere)} is {percent(result.probability_over)}."
    )
    findings = verdict.other_doubts(result.doubts)
    if result.doubts:
        answer = verdict.in_doubt(result, anywhere)
    elif result.growing:
        going_on = [name for name in result.parts if result.forecasts[name].growing]
        where = f"in {listed(going_on)}" if going_on else "somewhere"
        answer += f" No end date can be given for the whole: it may well go on {where}."
    else:
        if result.probability_over < 0.5:
            answer += (
                f" The last {anywhere} is expected around {span(dates[0.5], dates[0.5])} (90% "
                f"interval {span(dates[0.05], dates[0.95])})."
            )
        findings.append(verdict.declaration(result, anywhere))
    conditional = result.if_contained is not result
    if conditional and not result.doubts:
        findings.append(verdict.if_contained(result.if_contained, anywhere))
    findings += verdict.official_rule(result.last_to_end, chance=False)
    if result.official_date is not None and not result.doubts:
        over = percent(result.over_on_official_date())
        then = f"With no {anywhere} by then, the probability of being over is {over}."
        findings[-1] = in_sequence(findings[-1], then)
    share = min(result.spec.confidence)

    def cell(day: Day | None) -> str:
        return "-" if day is None else str(day)

    header = ["Group", "R", "Over", "Last case", "5%", "95%"]
    header.append(f"Declare ({level(share)})\n{condition(result)}")
    rows = [
        [
            name or "(blank)",
            f"{each.r.median:.2f}",
            chance(each),
            *(cell(None if each.doubts else each.last_case_dates[p]) for p in (0.5, 0.05, 0.95)),
            cell(declared(each, share)),
            *([chance(each.if_contained)] if conditional else []),
        ]
        for name, each in result.forecasts.items()
    ]
    table = Table([*header, "Over if\ncontained"] if conditional else header, rows)
    between = "The groups do not infect one another."
    if conditional:
        between = "The date for everywhere allows for the groups' reinfecting one another."
    rests_on = [
        *verdict.definitions(result),
        *assumptions(result.spec, regions=len(result.parts) > 1),
        between,
    ]
    parts = [result.forecasts[name] for name in result.parts]
    facts = headline.facts(result, min(parts, key=headline.quiet_days), result.last_to_end, True)
    title = headline.title(
        result.spec, f"{len(parts):,} places" if len(parts) > 1 else result.parts[0]
    )
    return Briefing(title, answer, findings, table, rests_on, result.notes, facts)


def draw(result: GroupForecast, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    latest = sorted(result.forecasts.items(), key=lambda item: concern(item[1]))[:_MOST_ROWS]
    ends: list[tuple[str, DatedEnd]] = [
        ("All together", result),
        *latest,
    ]
    rows = [
        (name, dict.fromkeys(LEVELS) if each.doubts else each.last_case_dates)
        for name, each in ends
    ]
    today = figures.positions([result.as_of])[0]
    known = figures.positions(
        day for _, dates in rows for p in (0.5, 0.75) if (day := dates[p]) is not None
    ).tolist()
    edge = today + 1.15 * max(max(known, default=today) - today, 30)
    for row, (_, dates) in enumerate(rows):
        if dates[0.5] is None:
            ax.text(
                today,
                row,
                " in doubt" if ends[row][1].doubts else " no date",
                va="center",
                color=figures.RED,
            )
            continue
        at = {
            p: edge if day is None else min(figures.positions([day])[0], edge)
            for p, day in dates.items()
        }
        for low, high, width in ((0.05, 0.95, 1.5), (0.25, 0.75, 5)):
            ax.plot(
                [at[low], at[high]], [row, row], color=figures.BLUE, lw=width, solid_capstyle="butt"
            )
        ax.plot(at[0.5], row, "o", color="white", mec=figures.BLUE, mew=1.5)
    ax.axvline(today, color=figures.GREY, lw=0.8)
    ax.set_yticks(range(len(rows)), [figures.literal(name) for name, _ in rows])
    ax.set(
        ylim=(len(rows) - 0.5, -0.5), title="Date of the last case: median, 50% and 90% intervals"
    )
    ax.set_xlim(min([today, *known]) - 7, edge)
    figures.day_axis(ax, result.as_of)
    return ax
