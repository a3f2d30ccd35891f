"""Where the vector kernels fail, the general engine answers, with a warning."""

import os
import subprocess
import sys

import numpy as np
import pytest
from support import assert_follows

import fadeout as fo
from fadeout.simulation import fallback
from fadeout.simulation.lockstep import engine

MODEL = fo.models.birth_death(r=0.7, infectious_period=7, infected=20)
LAW = fo.BirthDeath(birth=0.1, death=1 / 7, infected=20).extinction_time()


def broken(*_):
    raise RuntimeError("LLVM IR parsing error")


@pytest.mark.parametrize("part", ["kernel_address", "_drive", "import"])
def test_the_general_engine_takes_over(monkeypatch, part):
    monkeypatch.setattr(fallback, "failures", [])
    if part == "import":
        monkeypatch.setitem(sys.modules, engine.__name__, None)
    else:
        monkeypatch.setattr(engine, part, broken)
    with pytest.warns(fo.FadeoutWarning, match="general engine was used"):
        runs = fo.simulate(MODEL, runs=4000, seed=1)
    assert "general engine" in runs.attrs["notes"]
    assert_follows(runs["extinction_time"], LAW)


def test_a_fault_of_the_model_is_not_blamed_on_the_kernel(monkeypatch):
    monkeypatch.setattr(fallback, "failures", [])
    model = fo.Model(
        [("I -> 2 I", "I*(3.5 - I)"), ("I -> 0", "0.1*I")], {}, {"I": 1}, infected=["I"]
    )
    with pytest.raises(fo.InputError, match="I -> 2 I"):
        fo.simulate(model, runs=50, seed=1)
    assert fallback.failures == []


def test_regions_are_simulated_without_the_intrinsics(tmp_path):
    """Visits between equal regions of a branching process leave the whole one's law as it was."""
    script = (
        "import sys; sys.modules['fadeout.simulation.random.bits'] = None; import fadeout as fo;"
        "one = fo.models.birth_death(r=0.7, infectious_period=7, infected=20);"
        "many = fo.Metapopulation.split(one, 4, coupling='redirected', strength=0.3);"
        "print(*fo.simulate(many, runs=4000, seed=1)['extinction_time'].values)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert b"vector kernels do not work" in done.stderr
    assert_follows(np.array(done.stdout.split(), float), LAW)
