import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import pytest
import xarray as xr

import fadeout as fo

MODEL = fo.models.sir(r=1.5, infectious_period=3, infected=10, population=3000)
WORK = {"runs": 8000, "seed": 1, "times": [5, 20], "sweep": {"r": [1.5, 2, 3]}}


def test_a_process_pool_gives_the_local_result():
    local = fo.simulate(MODEL, **WORK)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(fo.simulate(MODEL, **WORK, executor=pool), local)


def test_a_cluster_that_loses_a_worker_gives_the_local_result(command):
    distributed = pytest.importorskip("distributed")
    local, lost = fo.simulate(MODEL, **WORK), threading.Event()
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):

        class Crash(distributed.SchedulerPlugin):
            """Ends the first worker that finishes a chunk and has more to do."""

            def transition(self, key, start, finish, *args, worker=None, **kwargs):
                busy = finish == "memory" and cluster.scheduler.workers[worker].processing
                if busy and not lost.is_set():
                    lost.set()
                    (nanny,) = (n for n in cluster.workers.values() if n.worker_address == worker)
                    nanny.process.process._process.kill()

        cluster.scheduler.add_plugin(Crash())
        xr.testing.assert_identical(fo.simulate(MODEL, **WORK, executor=client), local)
        assert lost.is_set()
        line = "simulate --r 1.5 --infectious-period 3 --infected 10 --population 3000 --seed 1"
        remote = command(*line.split(), "--scheduler", cluster.scheduler_address)
        assert (remote.status, remote.out) == (0, command(*line.split()).out)
