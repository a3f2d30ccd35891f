import datetime as dt

import pandas as pd
import pytest

import fadeout as fo

NHS = {"sheet": "Tab1 Deaths by region"}
OPTIONS = [  # for each row of expected.csv
    {"where": {"Country/Region": "New Zealand"}},
    {"where": {"Country/Region": "Australia"}, "sum": True},
    {"where": {"Country/Region": "France", "Province/State": ""}},
    {"where": {"country region": "korea, south"}},
    {"where": {"location": "New Zealand"}},
    {"where": {"location": "France"}, "column": "new_deaths"},
    {"where": {"countriesAndTerritories": "Italy"}, "column": "deaths"},
    {"where": {"countriesAndTerritories": "Spain"}},
    {"where": {"geoId": "NA"}, "column": "cases"},
    {"where": {"Country": "New Zealand"}},
    {"where": {"Country": "France"}, "column": "New_deaths"},
    {"where": {"dep": 75, "sexe": 0}, "column": "dc"},
    {"where": {"sexe": 0}, "column": "dc", "sum": True},
    {"where": {"Region_Name": "thuringen"}},
    {"where": {"NHS England Region": "England"}, **NHS},
    {"where": {"NHS England Region": "London"}, **NHS},
    {"column": "Sierra Leone Patient database New Confirmed"},
    {"column": "Cases_SierraLeone"},
    {"date": "Report date"},
    {"date": "Date of onset"},
]


@pytest.mark.parametrize("index", range(len(OPTIONS)))
def test_every_expected_selection(data, index):
    rows = pd.read_csv(data / "raw/expected.csv")
    assert len(rows) == len(OPTIONS)
    expected = rows.iloc[index]
    counts = fo.read_counts(data / "raw" / expected.file, **OPTIONS[index])
    known = counts.to_pandas().dropna()
    assert (counts.total, known["local"].min() >= 0) == (expected.total, True)
    assert [str(day.date()) for day in known["date"].iloc[[0, -1]]] == [
        expected.first_date,
        expected.last_date,
    ]
    assert (counts.reading.cumulative, counts.reading.step) == (
        expected.kind == "cumulative",
        expected.step,
    )
    listed = (known["local"] > 0).sum() if expected.kind == "linelist" else len(known)
    assert listed == expected.n_periods


def test_every_series_reads(data):
    files = sorted((data / "series").glob("*.csv"))
    assert files
    for path in files:
        plain = pd.read_csv(path)
        total = plain["count" if "count" in plain else "cases"].sum()
        assert fo.read_counts(path, sum="region" in plain).total == total, path.name


def test_a_total_is_not_summed_with_its_parts(data):
    for name, options in {
        "spf_donnees_hospitalieres.csv": {"column": "dc"},
        "owid-covid-data.csv": {},
        "nhs_england_total_announced_deaths.xlsx": NHS,
    }.items():
        with pytest.raises(fo.DataError, match="count twice"):
            fo.read_counts(data / "raw" / name, sum=True, **options)
    path, without = (
        data / "raw/nhs_england_total_announced_deaths.xlsx",
        {"NHS England Region": "England"},
    )
    assert fo.read_counts(path, sum=True, exclude=without, **NHS).total == 29_808


def test_groups_and_marked_imports(data):
    regions = fo.read_counts_by(
        data / "series/england_covid_hospital_deaths_2020_by_region.csv", "region"
    )
    england = fo.read_counts(data / "series/england_covid_hospital_deaths_2020.csv")
    assert (sum(counts.local for counts in regions.values()) == england.local).all()
    path = data / "raw/hongkong_chp_linelist.csv"
    counts = fo.read_counts(path, date="Report date", imported="Classification=Imported case")
    separately = fo.read_counts(data / "series/covid_hongkong_spring_2020.csv")
    assert counts.through(dt.date(2020, 3, 1)).total == separately.through("2020-03-01").total
    assert counts.imported.sum() == (pd.read_csv(path)["Classification*"] == "Imported case").sum()
