"""R and JSON have no integers apart from doubles, no lists of one, and only text for keys."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

import fadeout as fo
from fadeout.simulation.random.streams import resolve_seed

R_INTEGER_NA = -2147483648


@pytest.fixture
def frame():
    days = pd.date_range("2024-03-01", periods=3)
    return pd.DataFrame({"day": days, "a": [5, 2, 4], "b": [1, 0, 2], "place": "North"})


def test_a_whole_float_is_the_same_seed():
    assert type(resolve_seed(7.0)) is int
    assert resolve_seed(7.0) == 7
    time = fo.BirthDeath(0.1, 0.2, 3).extinction_time()
    assert time.sample(3, seed=7.0).tolist() == time.sample(3, seed=7).tolist()


@pytest.mark.parametrize("seed", [1.5, -1.0, np.nan, np.inf, 2.0**63, True, "1"])
def test_other_seeds_are_refused(seed):
    with pytest.raises(fo.InputError, match="whole number"):
        resolve_seed(seed)


def test_a_whole_float_is_a_place_among_columns(frame):
    assert fo.read_counts(frame, column=3.0, date=1.0).total == 3
    assert fo.read_counts(frame, column=[2.0, 3.0]).total == 14
    assert fo.read_counts(frame, column=2.0, imported=3.0).imported.tolist() == [1, 0, 2]
    assert list(fo.read_counts_by(frame, 4.0, column=2.0)) == ["North"]
    with pytest.raises(fo.DataError, match="no column"):
        fo.read_counts(frame, column=2.5)


def test_a_whole_float_is_a_place_among_sheets(frame, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in "ab":
            frame[["day", name]].to_excel(book, sheet_name=name, index=False)
    assert fo.read_counts(tmp_path / "book.xlsx", column="b", sheet=2.0).total == 3


def test_a_lone_value_is_a_list_of_one():
    model = fo.Model([("Ill -> 0", "Ill")], {}, {"Ill": 2, "I": 0}, "Ill")
    assert model.infected == ("Ill",)
    assert fo.Renewal(0.5, (5, 2), 3.0).history == (3,)


def test_numeric_text_is_a_day():
    steps = fo.Schedule({-1: 3, 2.5: 2, 10: 1})
    assert fo.Schedule(json.loads(json.dumps(steps.to_dict()))) == steps
    assert fo.Delay.from_pmf({"2": 0.75, "1": 0.25}).pmf.tolist() == [0, 0.25, 0.75]


@pytest.mark.parametrize("build", [fo.Schedule, fo.Delay.from_pmf])
def test_two_spellings_of_one_day_are_refused(build):
    with pytest.raises(fo.InputError, match="twice"):
        build({"1": 0.5, "1.0": 0.5})


def test_a_date_in_digits_is_never_a_day_number():
    assert fo.Schedule({"20200323": 1}).times == (dt.date(2020, 3, 23),)
    for text in ("20201345", "23032020", "200323", "2020-03"):
        with pytest.raises(fo.InputError, match="year-month-day"):
            fo.Schedule({text: 1})


@pytest.mark.parametrize("dtype", ["int32", "int64"])
def test_the_integer_na_of_r_is_missing(frame, dtype):
    frame["a"] = np.array([5, R_INTEGER_NA, 4], dtype)
    np.testing.assert_array_equal(fo.read_counts(frame, column="a").local, [5, np.nan, 4])
