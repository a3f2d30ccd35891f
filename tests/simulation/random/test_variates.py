import numpy as np
import pytest
from scipy import stats
from support import assert_follows

from fadeout.simulation.random import variates
from fadeout.simulation.random.streams import open_stream, uniform


def test_the_generator_is_numpys_sfc64():
    stream, reference = open_stream(7, 3), np.random.SFC64()
    reference.state = reference.state | {"state": {"state": stream.copy()}}
    expected = ((reference.random_raw(1000) >> np.uint64(12)) + 0.5) / 2**52
    assert [uniform(stream) for _ in range(1000)] == expected.tolist()


def test_neighbouring_runs_and_seeds_are_unrelated():
    """Pass: first draws are uniform, and no correlation exceeds four standard errors."""
    first = np.array(
        [[uniform(open_stream(seed, run)) for run in range(20_000)] for seed in (0, 1)]
    )
    assert_follows(first.ravel(), stats.uniform())
    for left, right in ((first[0], first[1]), (first[0, 1:], first[0, :-1])):
        assert abs(np.corrcoef(left, right)[0, 1]) < 4 / np.sqrt(20_000)


@pytest.mark.parametrize(
    ("draw", "arguments", "law"),
    [
        (variates.normal, (), stats.norm()),
        *[(variates.gamma, (shape,), stats.gamma(shape)) for shape in (0.05, 1.0, 7.5, 1e9)],
        *[(variates.poisson, (mean,), stats.poisson(mean)) for mean in (0.1, 9.9, 10.0, 75.0, 1e9)],
        *[
            (variates.binomial, (float(n), p), stats.binom(n, p))
            for n, p in ((1, 0.3), (15, 0.9), (20, 0.5), (300, 0.7), (10**9, 1e-9), (10**9, 0.2))
        ],
    ],
)
def test_variates_follow_their_laws(draw, arguments, law):
    stream = open_stream(1, 0)
    sample = [draw(stream, *arguments) for _ in range(100_000)]
    assert_follows(sample, law, times=np.quantile(sample, np.linspace(0, 1, 200), method="lower"))
