"""Input just past a stated limit is refused before the work.

No test is timed. Work is what takes the time: building models, forecasting, and starting workers.
"""

import datetime as dt
import gzip
import shlex
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import fadeout as fo
from fadeout import forecast
from fadeout.data.example import example_csv
from fadeout.simulation.crew import Crew

FADING = "--r 0.7 --infectious-period 7 --infected 100"
TOWN = f"{FADING} --population 1000000"
WAVE = "--r 1.5 --infectious-period 7 --infected 100 --population 8000000"
ONSETS = "onsets.csv --serial-interval 15.3,9.3"
RENEWAL = "--serial-interval 5,2 --history 1"
FIRST = dt.date(1850, 1, 1)


def table(header, row, rows):
    return lambda path: path.write_text(header + "\n" + "".join(f"{row(i)}\n" for i in range(rows)))


def model(compartments=1, transitions=1, rate="I", padding=0):
    initial = "".join(f"C{i} = 0\n" for i in range(compartments - 1))
    events = f'["I -> 0", "{rate}"],' * transitions
    text = f'infected = ["I"]\ntransitions = [{events}]\n[initial]\nI = 1\n{initial}'
    return lambda path: path.write_text(text.ljust(padding))


def sparse(path):
    with path.open("wb") as file:
        file.truncate(10**9 + 1)


def far_cell(path):
    book = openpyxl.Workbook()
    book.active.append(["date", "cases"])
    book.active.cell(30_001, 1000, "stray")
    book.save(path)


def bulky_workbook(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(3 * 10**8 + 1))


def many_rows(path):
    path.write_bytes(gzip.compress(b"date,cases\n" + b"1,1\n" * 20_000_001, 1))


def listing(count, first=1):
    return ",".join(f"{first + index / 10_000:g}" for index in range(count))


def daily(rows, step=1):
    return table("date,cases", lambda i: f"{FIRST + dt.timedelta(step * i)},{i % 3}", rows)


REGIONS = "--regions f.csv --coupling-strength 0.1"
UNEQUAL = table("region,weight", lambda i: f"r{i},{i + 1}", 50)
COMMANDS = [  # the limit as the error gives it; the command; what makes its file
    ("1,000 MB", "counts f.csv", sparse),
    ("20,000,000", "counts f.csv", many_rows),
    ("20,000", "counts f.csv", table(",".join(f"c{i}" for i in range(20_001)), str, 3)),
    ("300 MB", "counts f.xlsx", bulky_workbook),
    ("30,000,000", "counts f.xlsx", far_cell),
    ("50,000", "counts f.csv", daily(50_001)),
    ("5,000", "forecast f.csv --disease ebola --by place",
     table("place,date,cases", lambda i: f"p{i // 3},2020-01-0{i % 3 + 1},1", 15_003)),
    ("ten years", f"forecast {ONSETS} --as-of 2028-05-31", None),
    ("200,000", "chains f.csv",
     table("id,onset,infector", lambda i: f"c{i},2020-01-01,c0", 200_001)),
    ("100,000", f"backtest {ONSETS} --moments 100001", None),
    ("4,096", f"forecast {ONSETS} --by cases --workers 4097", None),
    ("20,000,000 in all",
     "simulate --r 0.5,0.7 --infectious-period 7 --infected 9 --runs 10000001", None),
    ("400,000", "counts f.csv", table("year,cases", lambda i: f"{1000 + i},{i % 3}", 1097)),
    ("at least 40", "origin --preset beneteau2021 --reached 2020-03-23 --runs 39", None),
    ("3e+10", f"partition {WAVE} --communities 5 --runs 10000", None),
    ("4000", "extinction f.toml", model(rate="I" + " " * 3998 + "+I")),
    ("100", "extinction f.toml", model(rate="-" * 102 + "I")),
    ("5,000", "extinction f.toml", model(compartments=5001)),
    ("20,000", "extinction f.toml", model(transitions=20_001)),
    ("5,000,000", "extinction f.toml", model(padding=5_000_001)),
    ("50", f"extinction --model seir {TOWN} --set latent_period=3 --set latent_stages=51", None),
    ("1,000", f"extinction --r 1000.1 {RENEWAL}", None),
    ("1000", "extinction --r 0.1..0.9/1001 --infectious-period 7 --infected 100", None),
    ("1000", f"extinction --r {listing(1001, 0.1)} --infectious-period 7 --infected 100", None),
    ("20,000", f"simulate {TOWN} --regions 20001 --coupling-strength 0.1", None),
    ("20,000", f"simulate {TOWN} {REGIONS}", table("region,weight", "r{0},1{0}".format, 20_001)),
    ("20,000,000", f"simulate {TOWN} {REGIONS} --runs 20000001", UNEQUAL),
    ("4,096", f"extinction {TOWN} {REGIONS} --workers 4097", UNEQUAL),
    ("2,000", f"extinction {TOWN} --regions 2001 --coupling-strength 0.1 --method branching", None),
    ("4,000", f"simulate {TOWN} {REGIONS}", table("region,x,y", "r{0},{0},1".format, 4001)),
    ("4,000", f"simulate {TOWN} --regions 4001 --coupling-matrix onsets.csv", None),
    ("20,000,000", f"simulate {FADING} --runs 20000001", None),
    ("10,000", "simulate --r 0.1..0.9/101 --infectious-period 1..9/100 --infected 9", None),
    ("limit is 2", f"simulate {FADING} --runs 125001 --days 999", None),
    ("10,000,000", f"simulate {FADING} --days 10000001", None),
    ("4,096", f"simulate {FADING} --workers 4097", None),
    ("20,000,000", f"extinction {FADING} --method simulation --runs 20000001", None),
    ("3,650", f"lift {FADING} --r-after 2 --days 3651", None),
    ("3,650", f"lift {ONSETS} --r-after 2 --days 3651", None),
    ("400", f"lift {FADING} --r-after 2 --r-control {listing(401, 0.5)}", None),
    ("40", f"origin --preset beneteau2021 --reached 2020-03-23 --r {listing(41, 3)}", None),
    ("1,000,000", "origin --preset beneteau2021 --reached 2020-03-23 --runs 1000001", None),
    ("1,000,000", f"partition {WAVE} --communities 1000001", None),
    ("1,000,000", f"partition {WAVE.replace('100', '1000001')} --communities 5", None),
    ("10,000", f"partition {WAVE} --communities 5 --runs 10001", None),
    ("2,000", f"partition {WAVE} --communities 2001 --leak 1%", None),
    ("20", f"partition {WAVE} --communities 5 --leak {listing(21, 0.01)}", None),
    ("12", f"fit onsets.csv --r 1.5 {RENEWAL} --free r,"
     + ",".join(f"r@2018-05-{day + 10}" for day in range(12)), None),
    ("3,650", f"fit f.csv --r 1.5 {RENEWAL} --free r", daily(3651)),
]  # fmt: skip

SMALL = fo.models.sir(r=0.7, infectious_period=7, infected=100, population=10**6)
CALLS = [
    ("62", lambda: forecast(
        pd.Series([9, 3, 1, 2, 0], pd.date_range("2020", periods=5, freq="63D")), (15, 9))),
    ("8", lambda: fo.fit(SMALL, {str(i): "onsets.csv" for i in range(9)}, ["r"],
                         observed={str(i): "I" for i in range(9)})),
    ("20,000", lambda: fo.Metapopulation.split(SMALL, range(1, 20_002), strength=0.1)),
    ("4,000", lambda: fo.Metapopulation.split(
        SMALL, range(1, 4002), matrix=np.broadcast_to(1, [4001, 4001]))),
    ("4,096", lambda: fo.uncertain(SMALL, {"r": stats.norm(1, 0.1)}, draws=4097)),
    ("3,650", lambda: fo.Delay.gamma(5, 2, max_lag=3651)),
    ("50", lambda: fo.Renewal(0.8, (5, 2), [[1] * 51],
                              groups=list(map(str, range(51))), mixing=np.ones((51, 51)))),
    ("limit is 100,000", lambda: fo.Schedule({0: 1}, period=0.364)),
]  # fmt: skip


@pytest.fixture(autouse=True)
def no_work(monkeypatch, tmp_path):
    built, build = [], fo.Model.__init__

    def counted(*arguments, **options):
        built.append(None)
        assert len(built) <= 10, "many models were built"
        build(*arguments, **options)

    monkeypatch.setattr(fo.Model, "__init__", counted)
    monkeypatch.setattr(Crew, "pool", lambda crew: pytest.fail("the work began"))
    monkeypatch.setattr(fo, "forecast", lambda *_, **__: pytest.fail("a forecast began"))
    monkeypatch.chdir(tmp_path)
    Path("onsets.csv").write_text(example_csv())


@pytest.mark.parametrize(("limit", "line", "make"), COMMANDS, ids=[x[1][:50] for x in COMMANDS])
def test_a_command_just_past_a_limit_is_refused_before_the_work(refusal, limit, line, make):
    words = shlex.split(line)
    if make:
        make(Path(next(word for word in words if word.startswith("f."))))
    assert limit in refusal(*words)


@pytest.mark.parametrize(("limit", "call"), CALLS, ids=range(len(CALLS)))
def test_a_call_just_past_a_limit_is_refused_before_the_work(limit, call):
    with pytest.raises(fo.FadeoutError, match=limit):
        call()
