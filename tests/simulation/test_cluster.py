import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import pytest
import xarray as xr

import fadeout as fo
from fadeout.simulation.crew import Crew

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


@pytest.fixture
def scheduler():
    """A scheduler on the loopback interface, with no workers, in a process that can be killed."""
    pytest.importorskip("distributed")
    script = (
        "import asyncio, distributed\n"
        "async def serve():\n"
        "    async with distributed.Scheduler(\n"
        "        host='127.0.0.1', port=0, dashboard=False, dashboard_address='127.0.0.1:0'\n"
        "    ) as scheduler:\n"
        "        print(scheduler.address, flush=True)\n"
        "        while not scheduler.tasks:\n"
        "            await asyncio.sleep(0.05)\n"
        "        print('asked', flush=True)\n"
        "        await scheduler.finished()\n"
        "asyncio.run(serve())"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        process.address = process.stdout.readline().strip()
        yield process
        process.kill()


def ask_of(scheduler, wait):
    line = "-m fadeout simulate --r 0.5 --infectious-period 3 --infected 10 --scheduler"
    return subprocess.Popen(
        [sys.executable, *line.split(), scheduler.address],
        env=os.environ | {"FADEOUT_WORKER_WAIT": str(wait)},
        stderr=subprocess.PIPE,
        text=True,
    )


def only_line(process):
    try:
        said = process.communicate(timeout=120)[1]
    finally:
        process.kill()
    assert (process.returncode, said.count("\n")) == (2, 1), said
    return said


def test_a_scheduler_with_no_workers_is_one_line(scheduler):
    assert f"{scheduler.address} has had no workers" in only_line(ask_of(scheduler, 1))


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_a_scheduler_that_goes_away_is_one_line(scheduler, end):
    asking = ask_of(scheduler, 100)
    assert scheduler.stdout.readline() == "asked\n"
    getattr(scheduler, end)()
    assert f"{scheduler.address} has gone away" in only_line(asking)


def test_a_cluster_that_adapts_is_waited_for(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("FADEOUT_WORKER_WAIT", "0")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="3s")
        runs = fo.simulate(MODEL, runs=20, seed=1, executor=client)
    xr.testing.assert_identical(runs, fo.simulate(MODEL, runs=20, seed=1))
    with pytest.raises(fo.FadeoutError, match="has gone away"):
        fo.simulate(MODEL, runs=20, seed=1, executor=client)


def test_a_process_that_dies_is_named_as_such():
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.raises(fo.FadeoutError, match="A worker died"):
        Crew(executor=pool).each(os._exit, [1])
