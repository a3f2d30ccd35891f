"""Limits that show only once the model is built are refused in one line, and nothing is run."""

import pytest

import fadeout as fo
from fadeout.exact.one_step.chain import one_step_chain
from fadeout.simulation.crew import Crew

SIS = "extinction --model sis --r 0.5 --infectious-period 7"


@pytest.fixture(autouse=True)
def no_runs(monkeypatch):
    monkeypatch.setattr(Crew, "pool", lambda crew: pytest.fail("the work began"))


@pytest.mark.parametrize(
    ("limit", "line"),
    [
        ("20,000,000", f"{SIS} --infected 20000001 --population 20000001 --method implicit-euler"),
        ("2,000,000", "extinction --r 0.5 --infectious-period 7 --infected 2000001 "
         "--population 2000002 --method exact"),
        ("takes 1,000", "extinction --r 0:0.5,9:0.7 --infectious-period 7 --infected 90 "
         "--regions 32 --coupling-strength 0.1 --method branching"),
    ],
)  # fmt: skip
def test_a_method_just_past_its_limit_is_refused(refusal, limit, line):
    assert limit in refusal(*line.split())


def test_a_one_step_chain_just_past_its_states_is_refused():
    model = fo.models.sis(r=0.5, infectious_period=7, infected=10**8 + 1, population=2 * 10**8)
    with pytest.raises(fo.MethodError, match="100,000,000"):
        one_step_chain(model)
