import csv
import datetime as dt
import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import fadeout as fo
from fadeout.data.tables import sources
from fadeout.data.tables.opening import read_table

NAN = np.nan
CASES = [3, 0, 1200, 7, 2]
DAYS = [dt.date(2020, 3, 11) + dt.timedelta(day) for day in range(5)]


def read(text, **options):
    return fo.read_counts(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def daily(counts, header="date,cases", step=1):
    rows = (f"{dt.date(2020, 3, 11) + dt.timedelta(step * i)},{x}" for i, x in enumerate(counts))
    return "\n".join([header, *rows])


def assert_series(counts, first, values):
    assert str(counts.first_day) == str(first)
    np.testing.assert_array_equal(counts.local, values)


def test_containers(tmp_path):
    table = pd.DataFrame({"date": DAYS, "cases": CASES})
    table.to_excel(tmp_path / "a.xlsx", index=False, startrow=3, startcol=1)
    table.to_excel(tmp_path / "a.ods", index=False, engine="odf")
    book = xlwt.Workbook()
    sheet = book.add_sheet("counts")
    for row, cells in enumerate([("date", "cases"), *zip(DAYS, CASES, strict=True)]):
        sheet.write(row, 0, cells[0], xlwt.easyxf(num_format_str="dd/mm/yy"))
        sheet.write(row, 1, cells[1])
    book.save(str(tmp_path / "a.xls"))
    table.to_csv(tmp_path / "a.csv.gz")
    records = [{"date": str(day), "cases": n} for day, n in zip(DAYS, CASES, strict=True)]
    (tmp_path / "a.json").write_text(json.dumps({"records": records}))
    (tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, records)))
    zoned = pd.Series(CASES, pd.date_range("2020-03-11 23:30", periods=5, tz="America/Lima"))
    wide = pd.DataFrame([["Fiji", *CASES]], columns=["country", *DAYS])
    for source in (
        *tmp_path.iterdir(),
        table,
        pl.DataFrame({"date": DAYS, "cases": CASES}),
        zoned,
        wide,
    ):
        assert_series(fo.read_counts(source), DAYS[0], CASES)


@pytest.mark.parametrize(
    ("dates", "first", "lengths"),
    [
        (["11 mars 2020", "12 März 2020", "13 de marzo de 2020"], "2020-03-11", [1] * 3),
        (['"Wed, March 11th, 2020"', "12-Mar-20", "13MAR2020"], "2020-03-11", [1] * 3),
        (
            ["2020-03-11T23:59:00-11:00", "2020-03-12 00:01+13", "13/03/2020 8:00 PM"],
            "2020-03-11",
            [1] * 3,
        ),
        (["43901", "43902.7", "20200313"], "2020-03-11", [1] * 3),
        (["20-03-30", "20-03-31", "20-04-01"], "2020-03-30", [1] * 3),
        ([f"0{day}/03/2020" for day in range(1, 8)], "2020-03-01", [1] * 7),
        (
            ["30/03/2020", "31/03/2020", *(f"04/{day:02}/2020" for day in range(1, 14))],
            "2020-03-30",
            [1] * 15,
        ),
        (["2020-W52", "2020-W53", "2021-W01"], "2020-12-21", [7] * 3),
        (["2014-W52", "2014-W53", "2015-W01"], "2014-12-21", [7] * 3),  # only CDC's 2014 has 53
        (["2020-03-11", "2020-03-18", "2020-03-25"], "2020-03-11", [7] * 3),  # from a Wednesday
        (["2020-01", "2020-02", "2020-03"], "2020-01-01", [31, 29, 31]),
        (["1999", "2000", "2001"], "1999-01-01", [365, 366, 365]),
        (["0", "1", "2"], "0", [1] * 3),
    ],
)
def test_dates(dates, first, lengths):
    text = "date,cases\n" + "".join(f"{date},{99 - index}\n" for index, date in enumerate(dates))
    counts = read(text)
    assert_series(counts, first, 99 - np.arange(len(dates)))
    assert counts.lengths.tolist() == lengths


def test_weeks():
    assert_series(read("Jahr;Woche;Fälle\n2020;53;4\n2021;2;1\n"), "2020-12-28", [4, NAN, 1])
    assert_series(read("MMWR year,MMWR week,cases\n2020,10,4\n2020,11,1\n"), "2020-03-01", [4, 1])
    assert_series(read("year_week,cases\n2020-10,4\n2020-11,1\n"), "2020-03-02", [4, 1])
    ending = read(daily([5, 3, 1], "week ending,cases", step=7))
    assert (str(ending.last_day), str(ending.to_pandas()["date"][0].date())) == (
        "2020-03-25",
        "2020-03-11",
    )
    assert_series(ending.through("2020-03-20"), "2020-03-05", [5, 3, NAN, NAN])


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        (daily([3, "", "NA", "-", 2]), [3, NAN, NAN, NAN, 2], "missing"),
        ("date,cases\n2020-03-11,3\n2020-03-12,0\n2020-03-14,1", [3, 0, NAN, 1], "missing"),
        (
            "date,cases\n2020-03-11,300\n2020-03-12,280\n2020-03-14,90",
            [300, 280, NAN, 90],
            "missing",
        ),
        ("date,cases\n2020-03-11,3\n2020-03-12,1\n2020-03-15,1", [3, 1, 0, 0, 1], "Only days with"),
        (
            "id,onset,age\n1,2020-03-11,30\n2,2020-03-13,4\n3,2020-03-11,9\n4,,7\n5,2020-03-13,1",
            [2, 0, 2],
            "left out: 1",
        ),
        (daily([40_000, 60_000, -10_000, 5]), [36_000, 54_000, 0, 5], "row 4"),
        (daily([2, 9, 30, 70, 95, 104, 107, 107]), [2, 7, 21, 40, 25, 9, 3, 0], "running totals"),
        (daily([1, 2, 4, 8, 16, 32, 64]), [1, 2, 4, 8, 16, 32, 64], "may hold running totals"),
        (daily([1, "", 5, 5], "date,casos acumulados"), [1, 4, 0], "whole gap"),
        (daily([500, 3, 4, 2, 5]), [500, 3, 4, 2, 5], "backlog"),
        (
            "Report\nSource,WHO\n\n"
            + daily([3, 1])
            + "\n\nTotal,4\n* provisional, see notes, please",
            [3, 1],
            "passed over",
        ),
        (daily([3, 1]).partition("\n")[2], [3, 1], "no header"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_repairs_are_made_and_said(text, expected, note):
    counts = read(text)
    assert_series(counts, "2020-03-11", expected)
    assert note in " ".join(counts.notes)


def test_options_override_detection():
    sparse = "date,cases\n2020-03-11,3\n2020-03-12,1\n2020-03-15,1"
    assert_series(read(sparse, absent="missing"), "2020-03-11", [3, 1, NAN, NAN, 1])
    assert read(sparse, absent="period").lengths[1:].tolist() == [1, 3]
    assert_series(read(daily([1, 2, 4]), cumulative=True), "2020-03-11", [1, 1, 2])
    assert_series(read("date,cases\n01/02/2020,1", day_first=False), "2020-01-02", [1])
    assert_series(read(daily(["1.000", "2.000"]), decimal=","), "2020-03-11", [1000, 2000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,cases\n01/02/2020,1\n01/03/2020,2", "day_first=True"),
        ("date,cases\n30/03/2020,1\n31/03/2020,2\n04/01/2020,0", "others month first"),
        (daily([3, "<5"]), "row 3.*not guessed"),
        (daily([3, 2.5]), "whole number"),
        (daily([3, "12¹"]), "not a count"),
        (daily([3, "1,200", 4]), "row 3.*more cells"),
        (daily(["1.200", "3.400"]), "decimal="),
        (daily([1, -5]), "exceeds"),
        (daily([10, 15, 18, 19, 19]), "cumulative=True"),
        (daily([3, 1]) + "\n2020-03-12,1", "share a date"),
        (daily([3, 1, 2]) + "\n2202-03-14,1", "row 5: 2202-03-14.*mistyped"),
        (daily([3, 1]) + "\n2020-02-31,1", "row 4.*not a date"),
        (daily(["3,1"], "date,confirmed,suspected"), "'confirmed', 'suspected'"),
        ("date,cases\n", "no rows"),
        ('date,cases\n2020-03-11,"3\n2020-03-12,1', "quotation"),
        ("date\n2020-03-11\n2020-03-12\n2020-03-13", "line_list=True"),
    ],
    ids=lambda value: value[-14:],
)
def test_what_is_ambiguous_or_wrong_is_refused(text, message):
    with pytest.raises(fo.DataError, match=message):
        read(text)


def test_where():
    text = "date,région,cases\n2020-03-11,Île-de-France,3\n2020-03-11,Corse,1\n2020-03-11,,8\n"
    assert read(text, where={"REGION": "ile de france"}).total == 3
    assert read(text, where={"région": ""}).total == 8
    assert read(text, where={"région": ["Corse", ""]}, sum=True).total == 9
    with pytest.raises(fo.DataError, match="Did you mean 'Corse'"):
        read(text, where={"région": "Corsa"})


def test_limits(monkeypatch, tmp_path):
    pd.DataFrame({"date": DAYS, "cases": CASES}).to_excel(tmp_path / "a.xlsx", index=False)
    stray = io.BytesIO()
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book, zipfile.ZipFile(stray, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(b'r="B6"', b'r="XFD1000000"'))
    with pytest.raises(fo.DataError, match="stray cells"):
        read(stray.getvalue())
    monkeypatch.setattr(sources, "MAX_BYTES", 10_000)
    with pytest.raises(fo.DataError, match="unpacked"):
        read(gzip.compress(b"0" * 10**6))


def test_the_command_writes_what_reads_back(command, refusal, tmp_path, monkeypatch):
    path, tidy = tmp_path / "in.csv", tmp_path / "tidy.csv"
    path.write_text(daily([1, 3, "", 9, 9, 12], "date,cumulative"))
    record = json.loads(
        command("counts", path, "--json", "--output", tidy, "--plot", tmp_path / "c.png").out
    )
    assert (record["total"], record["cumulative"], record["step"]) == (12, True, "irregular")
    again = fo.read_counts(tidy)
    assert (again.local.tolist(), again.lengths.tolist()) == ([1, 2, 6, 0, 3], [1, 1, 2, 1, 1])
    assert "would replace" in refusal("counts", path, "--output", path)
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO(b"date,ward,cases\n2020-03-11,=1+1,2\n"))
    )
    assert command("counts", "-", "--by", "ward", "--output", tidy).status == 0
    assert "'=1+1" in tidy.read_text()


@st.composite
def dialects(draw):
    values = draw(
        st.lists(
            st.none() | st.integers(0, 9) | st.integers(0, 5_000_000), min_size=14, max_size=40
        )
    )
    values = [0, *values, 1]
    first = draw(st.dates(dt.date(1990, 1, 1), dt.date(2030, 1, 1)))
    form = draw(
        st.sampled_from(
            [
                "%Y-%m-%d",
                "%d/%m/%Y",
                "%m/%d/%y",
                "%d.%m.%Y",
                "%d %b %Y",
                "%Y%m%d",
                "%B %d, %Y",
                "%Y/%m/%d 13:00",
            ]
        )
    )
    mark, ending = draw(
        st.sampled_from([("", ""), (",", ""), (".", ""), ("\xa0", ""), ("", ".0"), (".", ",0")])
    )
    blank = draw(st.sampled_from(["", "NA", "-"]))
    rows = [
        [
            (first + dt.timedelta(day)).strftime(form),
            blank if n is None else f"{n:,}".replace(",", mark) + ending,
            "Liège",
        ]
        for day, n in enumerate(values)
    ]
    header = draw(
        st.sampled_from(
            [
                ["Date", "New cases", "place"],
                [" FECHA", "casos nuevos", "lugar"],
                ["Datum", "neue Fälle", "Ort"],
            ]
        )
    )
    order = draw(st.permutations(range(3)))
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )
    writer.writerows(draw(st.sampled_from([[], [["Situation report"], []]])))
    writer.writerows(
        [row[place] for place in order] for row in [header, *draw(st.permutations(rows))]
    )
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    return text.getvalue().encode(encoding), first, [NAN if n is None else n for n in values]


@settings(max_examples=150)
@given(dialects())
def test_a_series_survives_any_dialect(dialect):
    content, first, values = dialect
    assert_series(read(content), first, values)


@settings(max_examples=300)
@given(
    dialects(),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=6)), max_size=6),
    st.booleans(),
)
def test_mangled_bytes_give_only_our_own_errors(dialect, edits, packed):
    content = gzip.compress(dialect[0], mtime=0) if packed and len(edits) == 1 else dialect[0]
    for place, removed, added in edits:
        start = int(place * len(content))
        content = content[:start] + added + content[start + removed :]
    try:
        counts = read(content)
    except fo.FadeoutError as error:
        assert "\n" not in str(error)
    else:
        assert not (counts.local < 0).any()


@pytest.mark.parametrize("growth", [-0.1, 0, 0.03, 0.1, 0.2])
@pytest.mark.parametrize("start", [2, 50, 2000])
def test_new_counts_are_never_taken_for_running_totals(growth, start):
    rng = np.random.default_rng(1)
    for days in (6, 12, 25, 50):
        new = rng.poisson(start * np.exp(growth * np.arange(days)))
        try:
            assert not read(daily(new)).reading.cumulative
        except fo.DataError as error:
            assert "cumulative=False" in str(error)


@pytest.mark.parametrize("height", [3, 50, 2000])
@pytest.mark.parametrize("days", [45, 60, 120])
def test_the_running_total_of_a_wave_is_recognised(height, days):
    new = np.random.default_rng(1).poisson(height * np.exp(-(((np.arange(days) - 25) / 12) ** 2)))
    assert_series(read(daily(np.cumsum(new))), "2020-03-11", new)


@pytest.mark.parametrize(
    "header", ["Place,Values,\nregion,population,r", "region,population,r\n-,people,-"]
)
def test_a_table_of_regions_with_two_header_rows_and_a_total(header):
    table = read_table(io.BytesIO(f"{header}\nNorth,900,0.8\nSouth,400,0.5\nTotal,1300,".encode()))
    assert table.to_dict("list") == {
        "region": ["North", "South"],
        "population": ["900", "400"],
        "r": ["0.8", "0.5"],
    }
