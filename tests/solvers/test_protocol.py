"""One question serves every kind of model, through its solver."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import fadeout as fo
from fadeout.solvers import registry
from fadeout.solvers.protocol import Solver
from fadeout.solvers.renewal.theory import RenewalTheory


def test_the_mean_field_of_a_renewal_process():
    """With an interval of one day, each day has R times the cases of the last."""
    model = fo.Renewal(
        0.5, serial_interval={1: 1}, history=[5, 8], fatality=0.25, death_delay={2: 1}
    )
    table = fo.mean_field(model, [3, 0, 1])
    assert table.to_dict("list") == {
        "incidence": [1, 8, 4],
        "deaths": [1, 0, 1.25],
        "total_cases": [7, 0, 4],
    }


def test_the_mean_field_of_like_regions_is_that_of_the_whole():
    whole, days = fo.models.sir(2, 5, 40, 40_000), [60, 10, 0]
    regions = fo.Metapopulation.split(whole, 4, coupling="redirected", strength=0.2)
    assert fo.mean_field(regions, days).to_numpy() == pytest.approx(
        fo.mean_field(whole, days).to_numpy(), rel=1e-5
    )


@pytest.mark.parametrize("size", ["N", "people"])
def test_regions_and_communities_find_the_same_population_parameter(size):
    events = [("S -> I", f"0.4*S*I/{size}"), ("I -> R", "0.2*I")]
    model = fo.Model(events, {size: 40_000}, {"S": 39_996, "I": 4, "R": 0}, ["I"])
    regions = fo.Metapopulation.split(model, 4, strength=0)
    assert [each.parameters[size] for each in regions.models] == [10_000] * 4
    split = fo.partition(model, 4, seeding="uniform", runs=2, seed=1)
    assert split.outbreak_chances == pytest.approx([0.5] * 4)  # 1 - 1/R


def test_leap_is_a_method_of_its_own():
    model = fo.models.birth_death(0.7, 7, 50)
    by_name = fo.extinction_time(model, "leap", runs=20, seed=1)
    by_option = fo.extinction_time(model, "simulation", leap=True, runs=20, seed=1)
    assert by_name.details["simulator"] == "leap"
    assert np.array_equal(by_name.times, by_option.times)


@dataclass
class Generations:
    """A kind of model that the package has never heard of."""

    r: float


class GenerationsSolver(Solver):
    def _theory(self):
        return RenewalTheory(fo.Renewal(self.model.r, {1: 1}, [1]))

    job = sealed_from = default_events = None


def test_a_new_kind_of_model_needs_only_a_solver(monkeypatch):
    monkeypatch.setitem(registry._SOLVERS, Generations, GenerationsSolver)
    result = fo.extinction(Generations(0.5))
    assert result.time.cdf(0) == pytest.approx(math.exp(-0.5))
    assert result.cases.mean() == pytest.approx(1)
    with pytest.raises(fo.MethodError, match="not worked out for a Generations"):
        fo.rebound_risk(Generations(0.5), 2)
