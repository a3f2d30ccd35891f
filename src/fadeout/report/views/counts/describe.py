"""How a file was read, in words and as an epidemic curve."""

from typing import TYPE_CHECKING

import numpy as np

from fadeout.core.dates import spoken
from fadeout.core.errors import quoted
from fadeout.core.messages import Note, as_note
from fadeout.data.counts.counts import Counts
from fadeout.data.counts.ledger import Tally
from fadeout.questions.counts.describe import CountsAsRead
from fadeout.report.briefing import Briefing, Table
from fadeout.report.views.counts.unit import Unit
from fadeout.report.words import plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 7


def tally_sentences(tally: Tally | None) -> list[str]:
    if tally is None:
        return []
    rows, cases = tally.rows_read - tally.rows_used, tally.cases_read - tally.cases_used
    sentences = [
        f"Rows read: {tally.rows_read:,} = {tally.rows_used:,} used + {rows:,} left out. Cases "
        f"read: {tally.cases_read:,} = {tally.cases_used:,} used + {cases:,} left out."
    ]
    for part in tally.left_out:
        held = "" if part.cases is None else f", {plural(part.cases, 'case')}"
        such = f"; from row {part.examples[0]}" if part.examples else ""
        if part.rows or part.cases:
            amount = f"{plural(part.rows, 'row')}{held}{such}"
            by_where = part.reason.code == "rows.reason_where"
            code = "briefing.left_out_by_where" if by_where else "briefing.left_out"
            sentences.append(Note(code, reason=part.reason, amount=amount))
    return sentences


def _is_routine(note: str) -> bool:
    """Whether it changes no count, and so may come last."""
    code = as_note(note).cause.code
    return code.startswith("tables.") or code in (
        "rows.totals_passed_over", "counts.line_list", "dates.day_first", "dates.month_first",
    )  # fmt: skip


def brief(result: CountsAsRead) -> Briefing:
    figures = result.figures()
    first = next(iter(figures.values()))
    reading = next(iter(result.groups.values())).reading
    kind = "running totals" if reading.cumulative else "new counts"
    findings = [
        f"Layout: {reading.layout}.",
        f"Dates: {quoted(reading.date_column)}. Step: {reading.step}.",
        f"Counts: {quoted(reading.count_column) if reading.count_column else 'the rows'}, as "
        f"{kind}.",
        *tally_sentences(result.tally),
    ]
    notes = sorted(result.notes, key=_is_routine)
    if result.grouped:
        rows = [
            [
                name or "(blank)",
                f"{row['total']:,}",
                str(row["first_date"]),
                str(row["last_date"]),
                f"{row['missing']:,}",
            ]
            for name, row in figures.items()
        ]
        table = Table(("Group", "Total", "First", "Last", "Missing"), rows)
        return Briefing(
            "How the file was read",
            f"Read {plural(len(rows), 'group')}.",
            findings,
            table,
            (),
            notes,
        )
    answer = f"Read a total of {first['total']:,} from {first['source']}"
    if first["periods"]:
        answer += f", dated {spoken(first['first_date'])} to {spoken(first['last_date'])}"
    findings.append(
        f"Periods with a count: {first['periods']:,}. Missing: {first['missing']:,}. Imported "
        f"cases: {first['imported']:,}."
    )
    return Briefing("How the file was read", answer + ".", findings, None, (), notes)


def draw_curve(counts: Counts, ax: "Axes", label: str = "Local cases") -> float:
    """The epidemic curve, in the record's own unit. Returns its height."""
    from fadeout.report import figures

    edges = figures.positions([counts.first_day]) + np.r_[0, np.cumsum(counts.lengths)] - 0.5
    unit = Unit.of(counts)
    local, imported = (
        unit.heights(np.nan_to_num(x), counts.lengths) for x in (counts.local, counts.imported)
    )
    ax.stairs(local, edges, fill=True, color=figures.GREY, label=label)
    if imported.any():
        ax.stairs(
            local + imported,
            edges,
            baseline=local,
            fill=True,
            color=figures.ORANGE,
            label="Imported",
        )
    if (missing := np.isnan(counts.local)).any():
        across = ax.get_xaxis_transform()
        ax.stairs(
            missing * 1.0,
            edges,
            fill=True,
            color=figures.PURPLE,
            alpha=0.15,
            transform=across,
            label="Missing",
        )
    figures.day_axis(ax, counts.first_day)
    return float((local + imported).max())


def draw(result: CountsAsRead, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    title, unit = "Counts as read", Unit.of(*result.groups.values())
    if result.grouped:
        largest = sorted(result.groups.items(), key=lambda item: -item[1].total)[:_MOST_CURVES]
        for name, counts in largest:
            cases = unit.heights(counts.local + np.nan_to_num(counts.imported), counts.lengths)
            middles = figures.positions([counts.first_day]) + counts.ends - (counts.lengths - 1) / 2
            ax.plot(middles, cases, label=" " + figures.literal(name))
        figures.day_axis(ax, largest[0][1].first_day)
        title += f": the {_MOST_CURVES} largest groups" if len(result.groups) > _MOST_CURVES else ""
    else:
        ax.set_ylim(0, 1.05 * draw_curve(result.groups[""], ax, "Counts") or 1)
    figures.count_axis(ax, f"Counts {unit.words}")
    figures.side_legend(ax)
    ax.set_title(title)
    return ax
