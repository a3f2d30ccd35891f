"""Forecasts by group, as a table and as intervals."""

from typing import TYPE_CHECKING

from fadeout.core.messages import as_note, in_sequence
from fadeout.questions.forecast.dated_end import DatedEnd
from fadeout.questions.forecast.groups import GroupForecast
from fadeout.report.briefing import Briefing, ShortAnswer
from fadeout.report.views.forecast import assumptions, details, headline, phrases, places, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 30


def brief(result: GroupForecast) -> Briefing:
    spec, (answer, apart) = result.spec, short.answers(result)
    findings = details.rule(result.last_to_end)
    if not result.doubts:
        dates = [*details.last_case(result), *details.other_levels(result)]
        findings = [details.chance(result), *dates, *details.if_contained(result), *findings]
    between = "The places do not infect one another."
    if result.if_contained is not result:
        between = "The date for everywhere allows for the places' reinfecting one another."
    rests_on = [
        *assumptions.definitions(result),
        *assumptions.assumptions(spec, regions=len(result.parts) > 1),
        between,
        assumptions.scoring(result),
    ]
    assumes = in_sequence(assumptions.in_short(spec), *assumptions.caveats(result))
    guessed = [note for note in result.notes if as_note(note).code == "forecast.exposure_placed"]
    return Briefing(
        headline.title(result),
        answer,
        findings,
        places.table(result),
        rests_on,
        result.notes,
        headline.facts(result),
        ShortAnswer(
            [*short.paragraphs(result), *guessed], assumes, places.table(result, _MOST_ROWS)
        ),
        result.doubts,
        apart,
    )


def draw(result: GroupForecast, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    latest = [(name, result.forecasts[name]) for name in places.ranked(result)[:_MOST_ROWS]]
    ends: list[tuple[str, DatedEnd]] = [("All together", result), *latest]
    rows = [(name, phrases.last_case_dates(each)) for name, each in ends]
    today = figures.positions([result.as_of])[0]
    known = figures.positions(
        day for _, dates in rows for p in (0.5, 0.75) if (day := dates[p]) is not None
    ).tolist()
    edge = today + 1.15 * max(max(known, default=today) - today, 30)
    for row, (_, dates) in enumerate(rows):
        if dates[0.5] is None:
            ax.text(today, row, " no date", va="center", color=figures.RED)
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
    labels = [
        figures.literal(f"{name} ({phrases.status_words(x.verdict.status)})") for name, x in ends
    ]
    ax.set_yticks(range(len(rows)), labels)
    title = "Date of the last case: median, 50% and 90% intervals"
    ax.set(ylim=(len(rows) - 0.5, -0.5), title=phrases.with_conditions(result.spec, title))
    ax.set_xlim(min([today, *known]) - 7, edge)
    figures.day_axis(ax, result.as_of)
    return ax
