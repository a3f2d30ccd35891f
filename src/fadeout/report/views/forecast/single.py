"""A forecast of one series, in words."""

from typing import Any

import numpy as np

from fadeout.core.dates import spoken
from fadeout.core.messages import Note, in_sequence
from fadeout.data.chains.chains import has_links
from fadeout.questions.forecast.result import Forecast
from fadeout.report.briefing import Briefing, ShortAnswer
from fadeout.report.views.forecast import assumptions, details, headline, short
from fadeout.report.views.forecast.chart import draw as draw
from fadeout.report.views.forecast.phrases import noun_of, span
from fadeout.report.words import plural


def brief(result: Forecast) -> Briefing:
    spec, (answer, apart) = result.spec, short.answers(result)
    paragraphs, findings = short.paragraphs(result), details.findings(result)
    # It undoes a contained answer, and is only an aside to the default one.
    (paragraphs if spec.contained else findings).extend(assumptions.against_containment(result))
    rests_on = [
        *assumptions.definitions(result),
        *assumptions.assumptions(spec),
        _record(result),
        *_links(result),
        assumptions.scoring(result),
    ]
    contained = () if result.doubts else result.if_contained.notes
    notes = (Note("forecast.if_contained", note=x) for x in contained if x not in result.notes)
    assumes = in_sequence(assumptions.in_short(spec), *assumptions.caveats(result))
    return Briefing(
        headline.title(result),
        answer,
        findings,
        assumptions=rests_on,
        notes=(*result.notes, *notes),
        facts=headline.facts(result),
        short=ShortAnswer(paragraphs, assumes),
        doubts=result.doubts,
        answer_apart=apart,
    )


def _links(result: Forecast) -> list[str]:
    counts, exact = result.counts, result.ending.trees_summed
    if not has_links(counts) or exact is None:
        return []
    chains: Any = counts
    how = "summed exactly" if exact else "sampled"
    rest = (chains.links != "imported").sum() - len(chains.pairs)
    others = f"; the possible infectors of {rest:,} more are {how}" if rest else ""
    return [f"The infector is known for {plural(len(chains.pairs), 'case')}{others}."]


def _record(result: Forecast) -> str:
    counts, noun = result.counts, noun_of(result)
    imported = np.nansum(counts.imported)
    sentence = f"Read from {counts.source}: {plural(np.nansum(counts.local), noun)}"
    sentence += f", and {imported:,.0f} imported" if imported else ""
    sentence += f", {span(counts.first_day, counts.last_day)}."
    since = counts.local[np.flatnonzero(counts.local > 0).max(initial=-1) + 1 :]
    if (counts.local > 0).any() and (since == 0).any():
        known = ", apart from days that are missing" if np.isnan(since).any() else ""
        sentence += (
            f" No local {noun} is taken to have been counted after {spoken(result.latest_case)}, "
            f"up to {spoken(result.as_of)}{known}."
        )
    return sentence
