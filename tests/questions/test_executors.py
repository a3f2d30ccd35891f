"""Each question that takes an executor uses it, and gives what one thread gives."""

import copy
import gc
import multiprocessing
import pickle
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fadeout as fo
from fadeout.core.caveats import gathered, warn
from fadeout.questions.forecast import groups
from fadeout.simulation.crew import Crew

INTERVAL = {"serial_interval": (4.7, 2.9)}
SIR = fo.models.sir(2, 5, 6, 6000)
RENEWAL = fo.Renewal(2, (4.7, 2.9), history=[1])
THRESHOLD = {"threshold": 30, "of": "cases", "runs": 600, "seed": 1}
DOUBT = {"r": stats.uniform(1.8, 0.5)}


def waves(number, days=70):
    rng, dates = np.random.default_rng(1), pd.date_range("2024-01-01", periods=days)
    shapes = (6 * np.exp(-(((np.arange(days) - 20 - 3 * (n % 5)) / 7) ** 2)) for n in range(number))
    return {f"r{n}": pd.Series(rng.poisson(x), dates, name="cases") for n, x in enumerate(shapes)}


def in_doubt(model, doubt=DOUBT, workers=None, **where):
    return fo.uncertain(model, doubt, draws=8, **where)


FALLING = fo.models.birth_death(0.6, 5, 30), {"r": stats.uniform(0.5, 0.2)}
QUESTIONS = {
    "by": lambda **where: fo.forecast_by(waves(3), **INTERVAL, **where),
    "backtest": lambda **where: fo.backtest(waves(2), **INTERVAL, r=0.6, **where),
    "panel": lambda **where: fo.backtest(waves(3, 120), panel=True, moments=5, **INTERVAL, **where),
    "origin": lambda **where: fo.origin(SIR, **THRESHOLD, **where),
    "origin by renewal": lambda **where: fo.origin(RENEWAL, **THRESHOLD, **where),
    "partition": lambda **where: fo.partition(SIR, 3, leak=0.01, runs=4, seed=1, **where),
    "origin in doubt": lambda **where: fo.origin(in_doubt(SIR, **where), **THRESHOLD),
    "lift in doubt": lambda **where: fo.rebound_risk(in_doubt(*FALLING, **where), 2),
    "end in doubt": lambda **where: fo.extinction(
        in_doubt(*FALLING, **where), "simulation", runs=400, seed=1
    ),
}


class Counting(ProcessPoolExecutor):
    tasks = 0

    def submit(self, task, *arguments):
        self.tasks += task is not int  # that one only asks whether it is open
        return super().submit(task, *arguments)


@pytest.fixture(scope="module")
def pool():
    with Counting(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")  # they are compared as notes
@pytest.mark.parametrize("name", QUESTIONS)
def test_another_process_gives_the_same_result(name, pool):
    before, expected = pool.tasks, QUESTIONS[name](workers=1).to_dict()
    remote = QUESTIONS[name](executor=pool)
    assert pool.tasks > before
    assert remote.to_dict() == expected
    assert pickle.loads(pickle.dumps(remote)).to_dict() == expected
    assert QUESTIONS[name](workers=3).to_dict() == expected


def test_a_model_in_doubt_outlives_its_executor():
    with ThreadPoolExecutor(1) as executor:
        model = in_doubt(SIR, executor=executor)
    assert fo.extinction_probability(model) == fo.extinction_probability(in_doubt(SIR))


def test_what_is_no_executor_is_refused_at_once():
    with pytest.raises(fo.InputError, match="executor cannot be a str"):
        in_doubt(SIR, executor="tcp://HOST:8786")


def test_caveats_and_the_first_error_come_in_the_order_of_the_cases():
    def task(case):
        sum(range(10**6 * (case in (1, 3))))  # so that later cases end first
        warn(f"about {case}")
        if case >= 3:
            raise fo.InputError(f"in {case}")

    with gathered() as caveats, pytest.raises(fo.InputError, match="in 3"):
        Crew(4).each(task, range(8))
    assert caveats == [f"about {case}" for case in range(4)]


def assert_close(found, expected):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for key, value in expected.items():
            assert_close(found[key], value)
    else:
        assert found == (pytest.approx(expected) if isinstance(expected, float) else expected)


HEAVY = [{}, {"reporting": 0.5}, {"method": "cori"}, {"r": 0.7, "reporting": 0.5}]


def test_the_end_everywhere_keeps_no_filter_of_many_places(monkeypatch):
    """Each takes megabytes."""
    monkeypatch.setattr("fadeout.inference.forecast.spell._FEW_PLACES", 2)
    result = fo.forecast_by(waves(3), **INTERVAL, reporting=0.5, contained=True)
    assert len(result.over_if_quiet) > 1
    (places,) = result.ending._epidemics
    assert not any("_filter" in vars(each) for each in places)


@pytest.mark.parametrize("options", HEAVY)
def test_many_groups_keep_little_and_say_the_same(options, monkeypatch):
    """5,000 groups in 1 GB leave 100 kB for each, beside the libraries and the whole."""
    counts = {name: fo.read_counts(each) for name, each in waves(3).items()}
    whole = fo.forecast_by(counts, **INTERVAL, **options)
    expected, late = whole.to_dict(), whole.forecasts["r1"].last_case.sf([30, 5000])
    table = whole.forecasts["r1"].to_pandas()
    monkeypatch.setattr(groups, "_MOST_KEPT_WHOLE", 2)
    tracemalloc.start()
    light = fo.forecast_by(counts, **INTERVAL, **options)
    assert_close(light.to_dict(), expected)
    assert repr(light) == repr(whole)
    own = light.forecasts["r1"]
    assert own.last_case.sf([30, 5000]) == pytest.approx(late, rel=1e-9, abs=1e-15)
    pd.testing.assert_frame_equal(copy.deepcopy(own).to_pandas(), table)
    del light
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    del own
    gc.collect()
    freed = held - tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 0 < freed < 100_000


def test_each_command_takes_a_scheduler(command, refusal, tmp_path):
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "regions.csv"
    pd.concat(waves(3, 120), names=["region", "date"]).to_csv(file)
    sir = "--r 2 --infectious-period 5 --infected 6 --population 6000 --seed 1"
    falling = "--r 0.6+-0.05 --infectious-period 5 --infected 30"
    lines = [
        f"forecast {file} --by region --serial-interval 4.7,2.9",
        f"backtest {file} --by region --serial-interval 4.7,2.9 --moments 4",
        f"origin {sir} --threshold 30 --of cases --runs 600",
        f"partition {sir} --communities 3 --runs 4",
        f"extinction {falling} --method simulation --runs 500 --seed 1",
        f"lift {falling} --r-after 2",
    ]
    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(processes=False, n_workers=1, **local) as cluster:
        for line in lines:
            before = cluster.scheduler.n_tasks
            with warnings.catch_warnings():
                warnings.simplefilter("always")
                remote = command(*line.split(), "--scheduler", cluster.scheduler_address)
                assert (remote.status, remote.out) == (0, command(*line.split()).out)
            assert cluster.scheduler.n_tasks > before, line
    assert "--by" in refusal("forecast", file, "--serial-interval", "4.7,2.9", "--workers", "2")
