"""Known counts, written in many ways, come back or are offered; they are never silently misread."""

import datetime as dt
import io
import os
from collections import Counter

import numpy as np

import fadeout as fo

FILES = int(os.environ.get("FADEOUT_FILES", "400"))
# Date, cases, running total, deaths, district, onset, report, age. The reader knows no Finnish.
HEADERS = [
    "Date|Cases|Cases to date|Deaths|District|Date of onset|Date reported|Age",
    "date|cas|cas cumulés|décès|district|début des symptômes|date de notification|âge",
    "Fecha|Casos nuevos|Casos acumulados|Fallecidos|Distrito|Inicio de síntomas|Notificación|Edad",
    "Datum|Fälle|Fälle gesamt|Todesfälle|Landkreis|Erkrankungsbeginn|Meldedatum|Alter",
    "Дата|Случаи|Всего случаев|Умерло|Район|Дата заболевания|Дата регистрации|Возраст",
    "päivä|tapaukset|kertymä|kuolleet|alue|oireiden alku|ilmoitus|ikä",
]
NOWRUZ = {1399: dt.date(2020, 3, 20), 1403: dt.date(2024, 3, 20), 1404: dt.date(2025, 3, 21)}
NOWRUZ |= {year: dt.date(year + 621, 3, 21) for year in (1400, 1401, 1402)}


def solar_hijri(day):
    """Six months of 31 days, and then months of 30."""
    year = max(year for year, first in NOWRUZ.items() if first <= day)
    days = (day - NOWRUZ[year]).days
    month, rest = divmod(days, 31) if days < 186 else divmod(days - 6, 30)
    return f"{year}/{month + 1:02}/{rest + 1:02}"


STYLES = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y-%m-%d 14:05")
    ),
    lambda day: f"{day:%d/%m}/{day.year + 543}",
    solar_hijri,
]


def written(seed):
    """The text, the options that a user would give, and the true total and last day."""
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    date, cases, total, deaths, district, onset, report, age = pick(HEADERS).split("|")
    layout, style = pick(["rows", "long", "across", "list"]), pick(STYLES)
    step, periods = 1 if layout == "list" else pick([1, 1, 7]), int(rng.integers(6, 40))
    peak = (np.arange(periods) - rng.uniform(0.2, 1.1) * periods) / (periods / 4)
    new = rng.poisson(pick([2, 6, 60] if layout != "list" else [2, 6]) * np.exp(-(peak**2)))
    new[rng.integers(periods // 2)] += 2
    monday = dt.date(2021, 1, 4) + dt.timedelta(weeks=int(rng.integers(150)))
    days = [monday + dt.timedelta(step * index) for index in range(periods)]
    last = days[np.flatnonzero(new)[-1]] + dt.timedelta(step - 1)
    is_running, title, options = layout != "list" and rng.random() < 0.4, [], {}
    values, name = np.cumsum(new) if is_running else new, cases
    if is_running:  # such a total is dated by the end of its period
        days = [day + dt.timedelta(step - 1) for day in days]
        name = pick([total, total, "n"])
        title = pick([[], [[total]]])
    if layout == "list":
        onsets = enumerate(np.repeat(days, new))
        rows = [["ID", age, onset, report]] + [
            [f"P{i}", rng.integers(90), style(day), style(day + dt.timedelta(int(rng.integers(5))))]
            for i, day in onsets
        ]
        rows = [row[: 3 + seed % 2] for row in rows]
    elif layout == "across":
        rows = [[district, *map(style, days)], ["Elm", *values], ["Oak", *values // 2]]
        options = {"where": {district: "Elm"}}
    else:
        rows = [[date, name, deaths, district]]
        for place, share in (("Elm", 1), ("Oak", 2))[: 1 + (layout == "long")]:
            rows += [
                [style(x), n // share, n // 9, place] for x, n in zip(days, values, strict=True)
            ]
        rows = [row[: 4 if layout == "long" else 2 + seed % 2] for row in rows]
        options = {"where": {district: "Elm"}} if layout == "long" else {}
    separator = pick(",;\t")
    text = "\n".join(separator.join(map(str, row)) for row in title + rows)
    return text.encode(), options, (new.sum(), last)


def fate(content, options, truth):
    """How the truth is reached; None if it is not. Each question's answers are followed."""
    try:
        counts = fo.read_counts(io.BytesIO(content), **options)
    except fo.DataError as error:
        questions, way = [error.question] if error.question else [], "stopped to ask"
    else:
        if (counts.total, counts.day(counts.ends[counts.local > 0][-1])) == truth:
            again = fo.read_counts(io.BytesIO(content), **counts.plan)
            assert not again.questions
            assert (again.first_day, list(again.local)) == (counts.first_day, list(counts.local))
            return "right, with a question" if counts.questions else "right"
        questions, way = counts.questions, "offered"
    answers = (answer for question in questions for answer in question.answers)
    chosen = ({**options, answer.option: answer.value} for answer in answers)
    return way if any(fate(content, each, truth) for each in chosen) else None


def test_known_counts_come_back_or_are_offered():
    """Pass: none is lost, and at least 60% need no question."""
    fates = {seed: fate(*written(seed)) for seed in range(FILES)}
    print(Counter(fates.values()))
    assert [seed for seed, way in fates.items() if way is None] == []
    assert Counter(fates.values())["right"] >= 0.6 * FILES
