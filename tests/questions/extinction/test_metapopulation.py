"""Regions, against theory and against the same system written out as one Model."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import assert_alike, assert_follows

import fadeout as fo
from fadeout.report.plots import figure_of

split = fo.Metapopulation.split
TIES = np.array([[0, 0.3, 0.05], [0.1, 0, 0], [0, 0.4, 0]])


@pytest.mark.parametrize(
    ("coupling", "regions", "r"),
    [("extra", 5, 0.77), ("redirected", 5, 0.7), ("movement", 5, 0.7), ("extra", 40, 0.77)],
)
def test_identical_regions_end_as_one_population(coupling, regions, r):
    model = split(fo.models.birth_death(0.7, 7, 43), regions, coupling=coupling, strength=0.1)
    times = np.linspace(20, 300, 15)
    fade = np.exp(-(1 - r) / 7 * times)
    law = fo.extinction_time(model)
    assert law.cdf(times) == pytest.approx(((1 - fade) / (1 - r * fade)) ** 43, abs=1e-7)
    assert fo.total_cases(model).mean() == pytest.approx(43 * r / (1 - r))
    assert fo.reproduction_number(model) == pytest.approx(r)
    assert_follows(fo.simulate(model, 4000, 1)["extinction_time"], law)


@pytest.mark.parametrize(("strength", "published"), [(0.01, 0.709), (0.05, 0.732), (0.1, 0.760)])
def test_khatri_figure_3(strength, published):
    model = split(fo.models.birth_death(0.7, 7, 37_000), 5, strength=strength)
    fitted = fo.regional_extinction(model).single_r
    assert fitted == pytest.approx((1 + strength) * 0.7, abs=1e-5)
    assert fitted == pytest.approx(published, abs=0.0101)  # the paper's own gap from (1 + φ)R


@pytest.mark.parametrize("coupling", ["extra", "redirected", "contacts", "movement"])
@pytest.mark.parametrize("season", ["1", "(1 + sin(t/2))"])
def test_simulation_matches_the_system_written_out(coupling, season):
    """Small, unequal regions with waning susceptibles and a step, where thinning matters."""
    sizes, seeds = (12, 30, 8), (3, 0, 1)
    betas = (0.5, fo.Schedule({0: 0.1, 4: 0.6}), 0.3)
    ties = TIES + np.diag([1.2, 0.5, 0]) * (coupling == "contacts")
    rules = [("S -> I", f"b*{season}*S*I/N"), ("I -> R", "0.3*I"), ("R -> S", "0.01*R")]
    regions = [
        fo.Model(rules, {"b": b, "N": n}, {"S": n - i, "I": i, "R": 0}, ["I"])
        for b, n, i in zip(betas, sizes, seeds, strict=True)
    ]
    mixing = {
        "extra": np.eye(3) + ties,
        "redirected": np.diag(1 - ties.sum(axis=1)) + ties,
        "contacts": ties,
        "movement": np.eye(3),
    }[coupling]
    events, initial = [], {}
    for j in range(3):
        initial |= {f"S{j}": sizes[j] - seeds[j], f"I{j}": seeds[j], f"R{j}": 0}
        force = " + ".join(f"{mixing[i, j]}*I{i}" for i in range(3))
        events += [(f"S{j} -> I{j}", f"b{j}*{season}*S{j}*({force})/{sizes[j]}")]
        events += [(f"I{j} -> R{j}", f"0.3*I{j}"), (f"R{j} -> S{j}", f"0.01*R{j}")]
        if coupling == "movement":
            events += [(f"I{j} -> I{k}", f"{ties[j, k]}*I{j}") for k in range(3) if ties[j, k]]
    flat = fo.Model(events, {f"b{j}": betas[j] for j in range(3)}, initial, ["I0", "I1", "I2"])
    expected = fo.simulate(flat, 6000, 1, times=[8])
    model = fo.Metapopulation(regions, coupling=coupling, matrix=ties)
    runs = fo.simulate(model, 6000, 2, times=[8], by_region=True)
    for name in ("extinction_time", "total_cases", "peak"):
        assert_alike(runs[name].values, expected[name].values)
    for j in range(3):
        assert_alike(runs["region_infected"].values[:, 0, j], expected[f"I{j}"].values[:, 0])
    assert (runs["region_infected"].sum("region") == runs["I"]).all()
    assert (runs["region_extinction_time"].max("region") == runs["extinction_time"]).all()
    assert (runs["region_total_cases"].sum("region") == runs["total_cases"]).all()


@pytest.mark.parametrize("coupling", ["extra", "movement"])
def test_each_region_by_branching_and_by_simulation(coupling):
    model = split(
        fo.models.seir(0.6, 5, 12, 3e7, latent_period=3),
        {"a": 1, "b": 1, "c": 1},
        values={"r": [0.6, 0.3, 0.5], "I": [12, 0, 0]},
        coupling=coupling,
        matrix=TIES / 10,
    )
    result = fo.regional_extinction(model, "branching")
    runs = fo.simulate(model, 8000, 3, by_region=True)
    assert_follows(runs["extinction_time"], result.time)
    for row in result.to_pandas().itertuples():
        times = runs["region_extinction_time"].sel(region=row.region).values
        assert_follows(times, result.region(row.region))
        assert abs(row.mean - times.mean()) < 4 * times.std() / len(times) ** 0.5
        assert row.std == pytest.approx(times.std(), rel=0.1)


def test_isolated_regions_keep_their_own_laws():
    parts = [fo.models.birth_death(0.8, 7, 50), fo.models.birth_death(0.3, 4, 900)]
    result = fo.regional_extinction(fo.Metapopulation(parts, strength=0))
    times = np.linspace(0, 400, 81)
    own = [fo.extinction_time(part).cdf(times) for part in parts]
    assert result.time.cdf(times) == pytest.approx(own[0] * own[1], abs=1e-7)
    for name, cdf in zip("12", own, strict=True):
        assert result.region(name).cdf(times) == pytest.approx(cdf, abs=1e-4)


def test_schedules_and_imports_by_region():
    def region(r, imports, infected):
        rules = [("I -> 2 I", "I*r/5"), ("I -> 0", "I/5"), ("0 -> I", "m")]
        return fo.Model(rules, {"r": r, "m": imports}, {"I": infected}, ["I"])

    parts = [
        region(fo.Schedule({0: 1.5, 6: 0.4}), 0, 4),
        region(0.6, fo.Schedule({0: 0.1, 20: 0}), 0),
    ]
    model = fo.Metapopulation(parts, strength=0.2)
    assert_follows(fo.simulate(model, 5000, 4)["extinction_time"], fo.extinction_time(model))
    result = fo.regional_extinction(model, runs=200)
    assert [each.method for each in result.regions] == ["simulation"]
    assert result.single_r is None


def test_growth_and_depletion():
    growing = split(fo.models.sir(1.5, 7, 2, 1e7), 4, strength=0.2)
    assert fo.extinction_probability(growing) == pytest.approx(1.8**-2, rel=1e-5)
    crowded = split(fo.models.sir(0.9, 7, 300, 2000), 4, strength=0.05)
    with pytest.warns(fo.FadeoutWarning, match="approximation is poor"):
        fo.extinction_time(crowded, "branching")
    assert fo.extinction_time(crowded, runs=100).method == "simulation"


def test_a_run_depends_on_its_index_alone():
    model = split(fo.models.sir(1.5, 7, 9, 600), 6, strength=0.1)
    few, many = fo.simulate(model, 5, 1, workers=1), fo.simulate(model, 40, 1, times=[3, 9])
    assert (few["extinction_time"] == many["extinction_time"][:5]).all()


def test_split_keeps_everyone():
    model = split(fo.models.sir(0.7, 7, 10, 1000, immune=333), [1, 2, 4], strength=0)
    assert model.state.sum(axis=0).tolist() == [657, 10, 333]
    assert model.state.sum(axis=1).tolist() == [143, 286, 571]
    assert [each.parameters["N"] for each in model.models] == pytest.approx([143, 286, 571])
    dense = fo.Model([("S -> I", "b*S*I"), ("I -> 0", "I")], {"b": 0.01}, {"S": 50, "I": 1}, ["I"])
    with pytest.raises(fo.InputError, match="not in proportion"):
        split(dense, 2, strength=0)


def test_gravity():
    shares = fo.gravity([1, 4, 18], x=[0, 1, 3], y=[0, 0, 0])
    assert shares[0] == pytest.approx([0, 4 / 6, 2 / 6])
    on_equator = fo.gravity([1, 4, 18], latitude=[0, 0, 0], longitude=[179, -180, -178])
    assert on_equator == pytest.approx(shares)
    with pytest.raises(fo.InputError, match="same place"):
        fo.gravity([1, 1], x=[0, 0], y=[1, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Nothing says"),
        ({"matrix": np.zeros((2, 3))}, "2 by 3"),
        ({"matrix": [[0, 1], [1]]}, "unequal length"),
        ({"matrix": [[0, -1], [1, 0]]}, "-1 from '1' to '2'"),
        ({"matrix": [[0, np.nan], [1, 0]]}, "nan from"),
        ({"matrix": np.eye(2)}, "to itself"),
        ({"matrix": [[0, 2], [1, 0]], "coupling": "redirected"}, "add up to 2"),
        ({"matrix": pd.DataFrame(0, ["1", "2"], ["1", "x"])}, "columns are"),
        ({"strength": 0.1, "values": {"r": [1]}}, "each of the 2"),
        ({"strength": 0.1, "values": {"I": [1, 90]}}, "region '2'"),
    ],
)
def test_malformed_regions_say_why(options, message):
    with pytest.raises(fo.InputError, match=message):
        split(fo.models.sir(0.7, 7, 2, 100), 2, **options)


def test_tables(tmp_path):
    regions, matrix = tmp_path / "regions.csv", tmp_path / "matrix.csv"
    regions.write_text("Name;Population;infected;r\nNord;60000;9;0,5\nSud;40000;0;0,8\n")
    matrix.write_text("from,Sud,Nord\nNord,0.2,0\nSud,0,0.1\n")
    model = fo.read_regions(regions, fo.models.sir(1, 7, 1, 100_000), matrix=matrix)
    assert model.state.tolist() == [[59_991, 9, 0], [40_000, 0, 0]]
    assert model.matrix.tolist() == [[0, 0.2], [0.1, 0]]
    result = fo.regional_extinction(model, compare=True, runs=200)
    assert "Sud" in repr(result)
    assert len(figure_of(result).axes) == 2
    command = ["-m", "fadeout", "extinction", "--infectious-period", "7", "--json", "--regions"]
    command = [sys.executable, *command, regions, "--coupling-matrix", matrix]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert printed["extinction_time"]["mean"] == pytest.approx(result.time.mean())
    with pytest.raises(fo.InputError, match="100,000 people"):
        fo.read_regions(regions, fo.models.sir(1, 7, 1, 500), strength=0)
    matrix.write_text("from,Sud,Nord\nNord,0.2,0\nSud,,0.1\n")
    with pytest.raises(fo.DataError, match="row 3"):
        fo.read_regions(regions, fo.models.sir(1, 7, 1, 100_000), matrix=matrix)


def test_a_column_called_capital_r_is_not_guessed(tmp_path):
    (tmp_path / "regions.csv").write_text("region,R\nNorth,1\nSouth,2\n")
    with pytest.raises(fo.DataError, match="'r' or 'immune'"):
        fo.read_regions(tmp_path / "regions.csv", fo.models.sir(0.7, 7, 2, 1000), strength=0.1)
