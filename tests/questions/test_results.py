"""Every result is plain data, has a name and a view, and carries its own caveats."""

import io
import json
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import frame

import fadeout as fo
from fadeout.core.caveats import gathered, warn
from fadeout.data.example import example_chains_csv

WAVE = frame([1, 3, 6, 12, 20, 24, 22, 18, 15, 11, 9, 6, 5, 3, 3, 1, 2, 0, 1, *[0] * 16])
FALLING = frame(np.round(200 * np.exp(-0.05 * np.arange(40))))
INTERVAL = (4.7, 2.9)
FADING = fo.models.birth_death(0.7, 7, 50)
SIS, SIR = fo.models.sis(0.5, 7, 200, 1000), fo.models.sir(0.6, 7, 5, 60)
VAST = fo.models.seir(fo.Schedule({0: 1.2, 10: 0.6}), 7, 20, 10**8, latent_period=3)
SEASONAL = fo.Model(
    [("I -> 2 I", "0.1*(1 + 0.5*cos(t/5))*I"), ("I -> 0", "0.3*I")], {}, {"I": 5}, ["I"]
)
RENEWAL = fo.Renewal(0.8, INTERVAL, [3, 0, 2], 0.5, seeds={3: 1})
REGIONS = fo.Metapopulation.split(FADING, 2, strength=0.1)
GROWING = fo.Renewal(2, INTERVAL, [1])
POOR = fo.models.sir(0.95, 7, 100, 300)  # far too few people for branching
ENDEMIC = fo.models.sirs(2, 1, 1, 60, immune_period=4)
DOUBTFUL = fo.uncertain(FADING, {"r": [0.5, 0.6, 0.8]})
CHAINS = fo.read_chains(io.StringIO(example_chains_csv()))
PLAN = fo.Tracing(
    2, 0.5, 3, 0.5, incubation=(5, 2), isolation_delay=2, transmission=stats.norm(1, 2)
)
SEEK = {"threshold": 20, "of": "cases", "runs": 1000, "seed": 1}

RESULTS = {
    "forecast": lambda: fo.forecast(WAVE, INTERVAL),
    "plain forecast": lambda: fo.forecast(WAVE, INTERVAL, r=0.8),
    "hidden forecast": lambda: fo.forecast(WAVE, INTERVAL, r=0.8, reporting=0.5).last_case,
    "groups": lambda: fo.forecast_by({"a": WAVE, "b": WAVE}, serial_interval=INTERVAL),
    "everywhere": lambda: (
        fo.forecast_by({"a": WAVE, "b": WAVE}, serial_interval=INTERVAL, r=0.8).last_case
    ),
    "backtest": lambda: fo.backtest(WAVE, serial_interval=INTERVAL),
    "counts": lambda: fo.describe_counts(fo.read_counts(WAVE)),
    "decline": lambda: fo.decline_rate(FALLING, infectious_period=7),
    "its end": lambda: fo.decline_rate(FALLING, infectious_period=7).extinction,
    "declines": lambda: fo.decline_rate({"a": FALLING}, infectious_period=7),
    "fit": lambda: fo.fit(fo.Renewal(0.8, INTERVAL, [200] * 20), FALLING, ["r"], starts=2),
    "reported": lambda: fo.prevalence_from_cases(WAVE, before_report=3, after_report=4),
    "prevalence": lambda: fo.prevalence(FADING, 10),
    "closed form": lambda: fo.extinction(FADING, compare=True, runs=50),
    "one step": lambda: fo.extinction(SIS),
    "its cases": lambda: fo.total_cases(SIS),
    "limit": lambda: fo.extinction(SIS, "asymptotic"),
    "small start": lambda: fo.Logistic(10**6, 1, 1, 1).extinction_time("small-start"),
    "from prevalence": lambda: fo.Logistic(10**6, 0.5, 1, 1000).extinction_time("from-prevalence"),
    "euler": lambda: fo.extinction_time(SIS, "implicit-euler"),
    "master": lambda: fo.extinction(SIR),
    "master's cases": lambda: fo.total_cases(SIR),
    "branching": lambda: fo.extinction(VAST, "branching"),
    "seasonal": lambda: fo.extinction_time(SEASONAL),
    "renewal": lambda: fo.extinction(RENEWAL),
    "persistence": lambda: fo.persistence(ENDEMIC),
    "sampled persistence": lambda: fo.persistence(ENDEMIC, "simulation", seed=1),
    "its time": lambda: fo.persistence(ENDEMIC).time,
    "community": lambda: fo.critical_community_size(ENDEMIC, 0.1, 0.5),
    "leaping": lambda: fo.extinction_time(FADING, "leap", runs=50, seed=1),
    "sweep": lambda: fo.extinction_sweep(FADING, "r", [0.3, 0.5]),
    "regions": lambda: fo.regional_extinction(REGIONS, compare=True, runs=50),
    "a region": lambda: fo.regional_extinction(REGIONS).region(1),
    "single R": lambda: fo.regional_extinction(REGIONS).single,
    "rebound": lambda: fo.rebound_risk(FADING, 2, threshold=1, end_by=80, runs=100),
    "simulated rebound": lambda: fo.rebound_risk(SIR, 3, days=40, runs=50),
    "rebound from counts": lambda: fo.rebound_risk(WAVE, 2, days=30, serial_interval=INTERVAL),
    "controls": lambda: fo.compare_controls(RENEWAL, [0.3, 0.5], r_after=2),
    "needed": lambda: fo.r_needed(FADING, 80),
    "threshold": lambda: fo.time_to_threshold(RENEWAL, 1, runs=100),
    "origin": lambda: fo.origin(GROWING, method="deterministic", **SEEK),
    "origins": lambda: fo.compare_origins({"a": GROWING}, **SEEK),
    "partition": lambda: fo.partition(fo.models.sir(2, 7, 4, 20_000), 4, runs=3, seed=1),
    "peak time": lambda: fo.partition(fo.models.sir(2, 7, 4, 20_000), 4, runs=3, seed=1).peak_time,
    "runs": lambda: fo.summarise(fo.simulate(FADING, 20, 1), FADING),
    "chains": lambda: fo.describe_chains(CHAINS),
    "clusters": lambda: fo.estimate_offspring(cluster_sizes=[1, 1, 2, 5]),
    "no offspring": lambda: fo.estimate_offspring(offspring=[0, 0]),
    "interval": lambda: fo.estimate_interval(CHAINS),
    "from a tree": lambda: fo.forecast(CHAINS, "estimate"),
    "tracing": lambda: fo.assess_tracing(PLAN),
    "its extinction": lambda: fo.extinction(PLAN, compare=True, runs=50),
    "its paths": lambda: fo.summarise(fo.simulate(PLAN, 20, 1, range(9), until=8), PLAN),
    "tracing in doubt": lambda: fo.assess_tracing(fo.uncertain(PLAN, {"r": [1, 1.5, 3]})),
    "in doubt": lambda: fo.extinction(DOUBTFUL),
    "time in doubt": lambda: fo.extinction_time(DOUBTFUL),
    "spread": lambda: fo.extinction(DOUBTFUL).spread,
    "rebound in doubt": lambda: fo.rebound_risk(DOUBTFUL, 2, threshold=1, runs=100),
    "its runs": lambda: fo.rebound_risk(DOUBTFUL, 2, days=[30], major_outbreak=50, runs=50),
    "runs in doubt": lambda: fo.summarise(fo.simulate(DOUBTFUL, 20, 1), DOUBTFUL),
}


@pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_named_shown_and_pickled(name):
    result = RESULTS[name]()
    assert getattr(fo, type(result).__name__) is type(result)
    fresh = pickle.loads(pickle.dumps(result))
    record, table = json.dumps(result.to_dict()), result.to_pandas()
    assert result.briefing().answer
    used = pickle.loads(pickle.dumps(result))  # now with whatever it has cached
    for copy in (fresh, used):
        assert json.dumps(copy.to_dict()) == record
        pd.testing.assert_frame_equal(copy.to_pandas(), table)
    plt.close(used.plot().figure)


def test_threads_keep_their_own_caveats():
    """Each gathers while the other raises."""
    both = threading.Barrier(2, timeout=30)

    def gather(message):
        with gathered() as caveats:
            both.wait()
            warn(message)
            both.wait()
        return caveats

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(gather, "ab")) == [["a"], ["b"]]


def test_poor_approximations_keep_their_caveat_among_threads():
    sound = fo.models.sir(0.5, 7, 10, 10**8)
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda model: fo.extinction(model, "branching"), [POOR, sound] * 20)
    assert [any("is poor" in note for note in each.notes) for each in results] == [True, False] * 20


WARNED = {
    "time": lambda: fo.extinction_time(POOR, "branching"),
    "cases": lambda: fo.total_cases(POOR, "branching"),
    "stopped": lambda: fo.extinction_time(FADING, "simulation", runs=20, seed=1, until=5),
    "prevalence": lambda: fo.prevalence(fo.models.sis(2, 5, 10, 10**7), 100),
    "limit": lambda: fo.Logistic(100, 0.99, 1, 3).extinction_time(),
    "rebound": lambda: fo.rebound_risk(SIR, 1.3, method="branching"),
    "forecast": lambda: fo.forecast(WAVE, {0: 0.2, 3: 0.8}),
    "groups": lambda: fo.forecast_by({"a": WAVE}, serial_interval={0: 0.2, 3: 0.8}),
    "decline": lambda: fo.decline_rate(WAVE, infectious_period=2),
    "fit": lambda: fo.fit(fo.Renewal(1, INTERVAL, [1]), WAVE, ["r"], likelihood="poisson"),
    "reported": lambda: fo.prevalence_from_cases(
        frame([3, np.nan, 4]), before_report=1, after_report=1
    ),
    "origin": lambda: fo.origin(GROWING, **SEEK | {"runs": 100}),
    "origins": lambda: fo.compare_origins({"a": GROWING}, **SEEK | {"runs": 100}),
    "partition": lambda: fo.partition(fo.models.sir(1.5, 7, 100, 1000), 10, runs=3, seed=1),
    "runs": lambda: fo.summarise(fo.simulate(fo.Renewal(3, INTERVAL, [99]), 2, 1)),
}


@pytest.mark.parametrize("name", WARNED)
def test_every_warning_is_once_among_the_notes(name):
    with pytest.warns(fo.FadeoutWarning) as caught:
        result = WARNED[name]()
    for warning in caught:
        assert warning.filename == __file__
        assert sum(str(warning.message).endswith(note) for note in result.notes) == 1


def test_the_command_tells_a_caveat_once_and_keeps_it_in_json(command, tmp_path):
    table = tmp_path / "regions.csv"
    table.write_text("region,infected,colour\nA,3,1\nB,2,2\n")
    model = "--r", 0.5, "--infectious-period", 7, "--regions", table, "--coupling-strength", 0.1
    with warnings.catch_warnings():
        warnings.simplefilter("default", fo.FadeoutWarning)
        result = command("extinction", *model, "--json")
    assert result.err.count("no use was made of 'colour'") == 1
    assert any("'colour'" in note for note in json.loads(result.out)["notes"])


@pytest.mark.parametrize(
    "same", [[1, 1.5], np.array([1, 1.5]), fo.Delay.gamma(1, 1.5, same_day=True)]
)
def test_a_delay_to_report_means_the_same_in_any_form(same):
    """Four in ten are reported on the day, which a delay from day 1 would move."""
    for ask in (
        lambda delay: fo.forecast(WAVE, INTERVAL, r=0.8, delay=delay),
        lambda delay: fo.forecast(WAVE, INTERVAL, r=0.8, backfill=delay),
        lambda delay: fo.origin(GROWING, delay=delay, **SEEK),
    ):
        assert ask(same).to_dict() == ask((1, 1.5)).to_dict()
