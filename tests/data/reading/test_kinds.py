"""Each kind of file that was misread, and a second of that kind in another language and layout."""

import csv
import datetime as dt
import io
import json
import re
import shlex

import pytest
from support import case_file

import fadeout as fo

INDEX = list(csv.DictReader(case_file("index.tsv").open(encoding="utf-8"), delimiter="\t"))
FIRST, MONDAY = dt.date(2025, 3, 13), dt.date(2025, 1, 6)
NEW = [1, 3, 6, 9, 7, 4, 2, 1, 0, 0]
LISTED, DAILY, WEEKLY = (12, "2025-04-07"), (33, "2025-03-20"), (33, "2025-03-02")


def figures(groups):
    lasts = (x.day(x.ends[x.local + x.imported > 0][-1]) for x in groups)
    return sum(each.total for each in groups), str(max(lasts))


def read(text, by=None, **options):
    source = io.BytesIO(text.encode())
    if by is None:
        return [fo.read_counts(source, **options)]
    return list(fo.read_counts_by(source, by, **options).values())


def people(header, row):
    """In `row`: d the onset, e an earlier day, r a later one, b the birth, a the age, z 0 or 1."""
    rows = [header]
    for i, offset in enumerate([0, 2, 3, 3, 6, 9, 9, 10, 14, 17, 21, 25]):
        d, age = FIRST + dt.timedelta(offset), i * 37 % 80 + 2
        days = {"d": d, "e": d - dt.timedelta(9), "r": d + dt.timedelta(2 + i % 3)}
        rows.append(row.format(i=i + 1, b=dt.date(2024 - age, 6, 1), a=age, z=int(i < 8), **days))
    return "\n".join(rows)


def table(header, row, step=1, first=FIRST):
    """In `row`: d the date, e six days on, n the new cases, c their total, h half, i from 1."""
    rows = [header]
    for i, n in enumerate(NEW):
        d = first + dt.timedelta(step * i)
        values = {"n": n, "c": sum(NEW[: i + 1]), "h": n // 2, "i": i + 1}
        rows.append(row.format(d=d, e=d + dt.timedelta(6), **values))
    return "\n".join(rows)


def across(title, labels, name="Nord"):
    return f"{title}\nDistrict,{','.join(labels)}\n{name},{','.join(map(str, NEW))}"


def editions(header, names):
    parts = zip(names, (4, 7, 10), strict=True)
    rows = (f"{x},{FIRST + dt.timedelta(i)},{NEW[i]}" for x, days in parts for i in range(days))
    return "\n".join([header, *rows])


def from_day(header, form, day):
    return "\n".join([header, *(f"{form.format(day + i)},{n}" for i, n in enumerate(NEW))])


@pytest.mark.parametrize("row", INDEX, ids=lambda row: row["file"])
def test_a_file_that_was_misread_is_right_or_asked_about(command, tmp_path, row):
    line = ["counts", case_file(row["file"]), *shlex.split(row["options"])]
    answer = command(*line, "--json", "--output", tmp_path / "tidy.csv")
    if answer.status:
        assert row["ambiguous"] == "yes"
        assert re.search(row["cause"], answer.err.replace(str(line[1]), ""), re.IGNORECASE)
        return
    right, questions = (int(row["total"]), row["last"]), json.loads(answer.out)["questions"]
    if questions:
        assert row["ambiguous"] == "yes"
        assert right in [(each["total"], each["last"]) for each in questions[0]["answers"]]
    else:
        tidy = (tmp_path / "tidy.csv").read_text(encoding="utf-8-sig")
        assert figures(read(tidy, "group" if "--by" in line else None)) == right


SECOND_FILES = {
    "exposure": (people("N°,Début exposition,Début des symptômes", "A{i},{e},{d}"), {}, LISTED),
    "plain date": (people("id,sesso,Data,Data inizio sintomi", "A{i},F,{r},{d}"), {}, LISTED),
    "japanese": (people("番号,公表日,発症日", "{i},{r},{d}"), {}, LISTED),
    "dotted": (people("Nr;Erkrankt am;Gemeldet am", "{i};{d:%d.%m.%Y};{r:%d.%m.%Y}"), {}, LISTED),
    "birth": (people("id,Fecha de nacimiento,Notificación", "A{i},{b},{d}"), {}, LISTED),
    "birth by age": (people("id,age,date 1,date 2", "A{i},{a},{b},{d}"), {}, LISTED),
    "coded": (people("Nr,Erkrankungsbeginn,PCR positiv", "{i},{d},{z}"), {}, LISTED),
    "coded deaths": (people("id,onset,died", "P{i},{d},{z}"), {"sum": True}, LISTED),
    "ages": (people("kode,jk,umuri,tgl_sakit", "K-{i},p,{a},{d}"), {"sum": True}, LISTED),
    "pasted": (people("Identifiant,Date de début", "A{i},{d}\nA{i},{d}"), {}, LISTED),
    "no identifier": (people("sex,onset", "F,{d}\nF,{d}"), {}, (24, LISTED[1])),
    "row numbers": (
        people('"",onset,Freq', "{i},{r},2").replace("03-19", "03-11"),
        {"sum": True},
        (24, "2025-04-11"),
    ),
    "to date": (table("Fecha,Casos a la fecha", "{d},{c}"), {}, DAILY),
    "chinese": (table("日期,累计确诊", "{d},{c}"), {}, DAILY),
    "title": (
        "Cas cumulés de choléra\n"
        + across("", [f"{13 + i}/03/2025" for i in range(10)]).replace(
            ",".join(map(str, NEW)), "1,2,4,8,16,32,64,128,256,512"
        ),
        {},
        (512, "2025-03-22"),
    ),
    "indicator": (
        table("indicador,fecha,valor", "Casos acumulados,{d},{c}\nMuertes,{d},{h}"),
        {"where": {"indicador": "Casos acumulados"}},
        DAILY,
    ),
    "no imports": (table("date,cumulative,imported", "{d},{c},"), {}, DAILY),
    "two rows": (people("Details,Values,\nID,Age,Onset", "A{i},{a},{d}\nA{i},{a},{d}"), {}, LISTED),
    "local": (table("data,nuovi_casi,casi_locali", "{d},{n},{c}"), {}, DAILY),
    "editions": (
        editions("boletín,fecha de inicio,casos", ["n.º 1", "n.º 2", "n.º 3"]),
        {"sum": True},
        DAILY,
    ),
    "swapped": (
        "id,onset\n1,2025-07-03\n2,2025-09-03\n3,03/14/2025\n4,03/20/2025\n5,2025-02-04",
        {},
        (5, "2025-04-02"),
    ),
    "a day off": (
        table("Début de semaine,Cas", "{d},{n}", 7, MONDAY).replace("02-24", "02-23"),
        {},
        WEEKLY,
    ),
    "both ends": (
        table("A;B;Fälle", "{d:%d.%m.%Y};{e:%d.%m.%Y};{n}", 7, MONDAY),
        {"date": "B"},
        WEEKLY,
    ),
    "brazil": (table("ano,semana epidemiológica,casos", "2026,{i},{n}"), {}, (33, "2026-02-28")),
    "title year": (
        across("Rougeole 2025", [f"S{i + 1}" for i in range(10)]),
        {},
        (33, "2025-02-23"),
    ),
    "season": ("Influenza 2024/25\nWeek,Cases\n51,4\n52,6\n1,3\n2,1\n3,0", {}, (14, "2025-01-12")),
    "given year": (table("Date,Cases", "{d.day}-{d:%b},{n}"), {"year": 2025}, DAILY),
    "persian": (from_day("تاریخ,موارد", "۱۴۰۴/۰۲/{}", 22), {}, (33, "2025-05-19")),
    "nepali": (from_day("Miti,Cases", "{} Shrawan 2081", 23), {}, (33, "2024-08-14")),
    "thai": (from_day("วันที่,ผู้ป่วย", "{} ก.ค. 2568", 14), {}, (33, "2025-07-21")),
    "ethiopian": (
        "ID,Age,Onset\nA1,3,28/12/2016\nA2,9,03/13/2016\nA3,9,02/01/2017",
        {},
        (3, "2024-09-12"),
    ),
    "ethiopia": ("Ethiopia\n" + from_day("Date,Cases", "2017-03-{}", 11), {}, (33, "2017-03-18")),
    "dhis2": (
        "Data,Period,Organisation unit,Value\nMeasles,202501,A,3\nMeasles,202502,A,1",
        {},
        (4, "2025-02-28"),
    ),
    "dhis2 across": (
        "organisationunitname,"
        + ",".join(f"Cholera {x} W{i} 2025" for x in ("cases", "deaths") for i in (5, 6, 7))
        + "\nA,3,4,0,1,1,1",
        {},
        (7, "2025-02-09"),
    ),
    "go.data": (
        "ID,Type,Date of onset,Deleted\nC1,Case,2025-03-01,FALSE\nC2,Contact,,FALSE\n"
        "C3,Case,2025-03-05,FALSE\nC4,Case,2025-03-15,TRUE",
        {},
        (2, "2025-03-05"),
    ),
    "sormas": (
        case_file("detailed_export.csv").read_text().replace("##", ""),
        {},
        (7, "2025-03-29"),
    ),
    "wide": (
        table("Date,Cases_A,Cases_B,Deaths_A", "{d},{n},{h},{h}"),
        {"by": "pays"},
        (47, DAILY[1]),
    ),
    "projected": (
        "place,2025-03-01,2025-03-02,2025-03-03\nA,2,3,0.5",
        {"until": "2025-03-02"},
        (5, "2025-03-02"),
    ),
    "hindi": (
        "id,onset,जिला\n1,2025-03-01,रामपुर\n2,2025-03-03,रामपूर",
        {"where": {"जिला": "रामपुर"}},
        (1, "2025-03-01"),
    ),
}


@pytest.mark.parametrize("kind", SECOND_FILES)
def test_a_second_file_of_each_kind_is_right_with_no_question_or_doubt(kind):
    text, options, right = SECOND_FILES[kind]
    groups = read(text, **options)
    assert figures(groups) == right
    assert not any(each.questions or each.doubts for each in groups)


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (people("id,sexe,Né le", "A{i},F,{b}"), {}, "columns.only_births"),
        (people("id,sex,Syntymäaika", "A{i},F,{b}"), {}, "columns.only_births"),
        (people("id,age,sex,Días de estancia", "A{i},{a},F,{i}"), {}, "columns.no_dates"),
        (people("id,age,sex,Hospital days", "A{i},{a},F,{i}"), {}, "columns.no_dates"),
        (table("date,x,n", "{d},Cas,{n}\n{d},Décès,{h}"), {"sum": True}, "rows.different_measures"),
        (table("date,x,n", "{d},cases,{n}\n{d},tests,9"), {"sum": True}, "rows.different_measures"),
        (table("Date,Cases", "{d.day}-{d:%b},{n}"), {}, "dates.no_year"),
        (table("Period,Cases", "Week {i},{n}"), {}, "dates.no_year"),
        (table("Datum;Fälle", "{d};{n}") + "\n#BEZUG!;#BEZUG!", {}, "tables.error"),
        ("date,cases\n1446-03-01,2\n1446-03-02,1", {}, "dates.lunar_calendar"),
        (table("Date,area,a,b", "{d},{i}x,{n},{h}"), {"by": "aera"}, "columns.none_of_that_name"),
    ],
    ids=range(11),
)
def test_what_holds_no_curve_is_refused_with_its_cause(text, options, code):
    with pytest.raises(fo.DataError) as refused:
        read(text, **options)
    assert refused.value.note.cause.code == code


@pytest.mark.parametrize(
    ("status", "is_case"),
    [
        ("Non-cas (labo négatif)", False),
        ("Descartado por laboratorio", False),
        ("Suspected; later discarded", False),
        ("NO_CASE", False),
        ("Contact", False),
        ("Confirmed (rubella ruled out)", True),
        ("Suspected (malaria excluded)", True),
        ("Not discarded", True),
        ("Discarded? retest pending", True),
    ],
)
def test_a_status_with_a_reason(status, is_case):
    text = people("id,onset,classification", "A{i},{d},Confirmed") + f"\nZ,2025-05-01,{status}"
    assert read(text)[0].total == 12 + is_case


@pytest.mark.parametrize("answers", ["ill,yes,no", "Malade,oui,non", "case,1,0", "Became ill?,Y,N"])
def test_those_of_a_cohort_who_were_not_ill_are_no_cases(answers):
    name, yes, no = answers.split(",")
    text = people(f"id,age,onset,{name}", "A{i},{a},{d}," + yes)
    (counts,) = read(f"{text}\nY,30,,{no}\nZ,3,2025-05-01,{no}")
    assert (figures([counts]), counts.doubts) == (LISTED, ())
    assert [part.rows for part in counts.tally.left_out] == [2]


def test_a_confirmed_case_need_not_be_ill():
    assert read(people("id,onset,sick,status", "A{i},{d},{z},Confirmed"))[0].total == 12


@pytest.mark.parametrize("title", ["Cumulative cases: 15", "Cases by week to date", "So far"])
def test_a_loose_title_does_not_make_running_totals(title):
    rising = "\n".join(f"2025-03-0{day},{n}" for day, n in enumerate([1, 1, 2, 5, 6], 1))
    assert read(f"{title}\nDate,Cases\n{rising}")[0].total == 15


@pytest.mark.parametrize("days", [[1, 2], [1, 2, 3, 4, 7, 8], [1, 3, 4, 9, 20, 22]])
def test_counts_of_0_and_1_are_still_counts(days):
    rows = (f"2025-03-{day:02},{index % 2},0" for index, day in enumerate(days, 1))
    assert read("\n".join(["date,local,imported", *rows]))[0].total == len(days) / 2


def test_counts_by_sex_are_no_list_of_people():
    rows = "2025-03-01,3,M\n2025-03-01,2,F\n2025-03-02,1,M\n2025-03-05,1,F\n2025-03-11,4,F"
    (counts,) = read(f"Date of onset,Measles,sex\n{rows}", sum=True)
    assert (counts.total, counts.questions) == (11, ())


def test_a_total_row_holds_no_cases_of_its_own():
    tally = read(table("date,cases", "{d},{n}") + "\nTotal,33")[0].tally
    assert (tally.cases_read, tally.rows_read - tally.rows_used) == (33, 1)
