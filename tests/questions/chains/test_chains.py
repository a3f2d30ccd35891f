"""Estimates and forecasts from who infected whom, against reference values and enumeration."""

import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import fadeout as fo
from fadeout.inference.chains import likelihood
from fadeout.inference.chains.offspring import share_behind

SHORT = {1: 0.2, 2: 0.5, 3: 0.3}
INTERVAL = fo.Delay.gamma(7, 4, "triangular")
LIKATI = [0, 22, 28, 30, 34, 35, 36, 45]
few_data = pytest.mark.filterwarnings("ignore:There are only", "ignore:Most links")


def chains_of(onsets, infectors):
    table = {"id": range(1, len(onsets) + 1), "onset": onsets, "infector": list(infectors)}
    return fo.read_chains(pd.DataFrame(table))


def by_enumeration(chains, interval, r, k):
    """Z(W) and Z(W*), a tree at a time. r and k may be arrays."""
    pmf, days, links = np.r_[interval.pmf, np.zeros(200)], chains.onsets, chains.links
    seen = np.cumsum(pmf)[len(chains.local) - 1 - days]
    choices = [
        [(x, 1 if len(each) == 1 else pmf[days[case] - days[x]]) for x in each or range(case)]
        for case, each in enumerate(chains.infectors)
        if links[case] != "imported"
    ]
    r, k = np.asarray(r)[..., None], np.asarray(k)[..., None]
    totals = [0, 0]
    for tree in itertools.product(*choices):
        offspring = np.bincount([x for x, _ in tree], minlength=len(days))
        for index, share in enumerate((seen, 1)):
            terms = special.poch(k, offspring) * (r / k) ** offspring
            terms = terms / (1 + r * share / k) ** (k + offspring)
            totals[index] += math.prod(w for _, w in tree) * terms.prod(axis=-1)
    return totals


def outbreak(seed, r, k, days, seeds, unknown=0.0):
    """Up to the day `days`, with onsets known to the day."""
    rng = np.random.default_rng(seed)
    cases = [(rng.random(), "imported") for _ in range(seeds)]
    for case, (onset, _) in enumerate(cases):  # it grows meanwhile
        lags = rng.gamma(49 / 16, 16 / 7, rng.poisson(rng.gamma(k, r / k)))
        named = ["" if rng.random() < unknown else case + 1 for _ in lags]
        cases += [x for x in zip(onset + lags, named, strict=True) if x[0] < days + 1]
    return chains_of([int(x) for x, _ in cases], [x for _, x in cases]).through(days)


@pytest.mark.parametrize(
    ("infectors", "expected"),
    [
        ([1, 2, 3], [0.0863003476, 0.4315017381]),
        ([1, 1, 1], [0.2783882181, 0.5567764363]),
        ([1, 1, ""], [0.2315375180, 0.5424593279]),
        (["", "", ""], [0.2202423854, 0.5427516100]),
    ],
)
def test_the_tiny_reference(infectors, expected):
    chains = chains_of(range(4), ["", *infectors])
    found = [fo.forecast(chains, SHORT, r=1.5, dispersion=0.5, as_of=day) for day in (3, 4)]
    assert [each.probability_over for each in found] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("infectors", "expected", "days"),
    [
        ([0, 1, 1, 2, 3, 3, 5, 2], [0.23333519, 0.66833839, 0.90136278, 0.97524254], [76, 87]),
        ([0, 1, 1, 2, 3, "", "", ""], [0.27160147, 0.6997836, 0.91257958, 0.97823229], [75, 86]),
        ([""] * 8, [0.29790444, 0.71948777, 0.91935045, 0.97997298], [74, 85]),
    ],
)
def test_likati(infectors, expected, days):
    interval = fo.Delay.gamma(15.3, 9.3, "triangular", max_lag=75)
    result = fo.forecast(chains_of(LIKATI, infectors), interval, r=0.95, dispersion=0.18, as_of=50)
    assert result.over_if_quiet[[0, 10, 20, 30]] == pytest.approx(expected, abs=1e-7)
    assert list(result.declaration.values()) == days


@pytest.mark.filterwarnings("ignore:Lags start at 1")
@pytest.mark.parametrize(
    ("outbreak", "disease", "r", "k", "expected", "days"),
    [
        ("likati", "ebola", 0.95, 0.18, {51: 0.24403903, 81: 0.97602098}, [76, 88]),
        ("nipah", "nipah", 0.2, 0.06, {60: 0.20710116, 75: 0.94995418}, [76, 82]),
    ],
)
def test_bradburys_files(data, outbreak, disease, r, k, expected, days):
    interval = dict(pd.read_csv(data / f"chains/bradbury_{disease}_serial_interval.csv").values)
    for day, chance in expected.items():
        file = data / f"chains/bradbury_{outbreak}_outbreak.csv"
        result = fo.forecast(file, interval, r=r, dispersion=k, as_of=day)
        assert result.probability_over == pytest.approx(chance, abs=1e-7)
        assert list(result.declaration.values()) == [max(x, day) for x in days]


MIXED = chains_of([0, 2, 2, 3, 5, 5, 6, 8], ["", 1, "", "1;2", 3, "2;3;4", "", "5;7"])


def test_short_lists_and_shared_days_against_enumeration():
    result = fo.forecast(MIXED, INTERVAL, r=1.2, dispersion=0.4, as_of=14)
    so_far, ever = by_enumeration(result.counts, INTERVAL, 1.2, 0.4)
    assert result.probability_over == pytest.approx(ever / so_far, rel=1e-10)


def test_too_many_trees_to_list_are_still_summed_exactly():
    """With one possible day of infection, a day's cases are negative binomial given the last."""
    chains = chains_of([0] * 12 + [1] * 12, [""] * 12 + [";".join(map(str, range(1, 13)))] * 12)
    result = fo.forecast(chains, {1: 0.5, 2: 0.5}, r=0.1, dispersion=0.3)
    first, second = (0.35 / 0.4) ** (12 * 0.3 + 12), (0.3 / 0.4) ** (12 * 0.3)
    assert result.probability_over == pytest.approx(first * second, rel=1e-10)


def test_a_sample_of_trees_is_matched_to_their_exact_sum(monkeypatch):
    ask = {"serial_interval": INTERVAL, "r": 1.2, "dispersion": 0.4, "as_of": 14}
    exact = fo.forecast(MIXED, **ask)
    monkeypatch.setattr("fadeout.inference.infectiousness._MOST_TREES", 1)
    matched = fo.forecast(MIXED, **ask)
    assert matched.probability_over == pytest.approx(exact.probability_over, rel=1e-9)
    monkeypatch.setattr("fadeout.inference.chains.trees.MOST_SUMMED", 0)
    sampled = fo.forecast(MIXED, **ask)
    assert sampled.over_if_quiet == pytest.approx(exact.over_if_quiet, abs=2e-3)
    assert "are sampled" in " ".join(sampled.briefing().assumptions)


@pytest.mark.parametrize("options", [{}, {"r": 0.8, "dispersion": 0.3}, {"method": "tree"}])
def test_with_no_link_known_it_is_the_forecast_from_counts(options):
    onsets = outbreak(1, 0.9, 1, 40, 10).onsets
    counts = pd.Series(np.bincount(onsets), name="cases")
    found = [
        fo.forecast(source, INTERVAL, as_of=50, **options).probability_over
        for source in (chains_of(onsets, [""] * len(onsets)), counts)
    ]
    assert found[0] == pytest.approx(found[1], rel=1e-12)


def test_unknown_r_and_k_are_integrated_above_and_below():
    """By quadrature over the lognormal priors."""
    chains = chains_of([0, 4, 6, 9, 15], ["", 1, 1, "", "2;3"]).through(24)
    scores = np.linspace(-5, 5, 81)
    r, k = np.meshgrid(np.exp(scores), 0.5 * np.exp(1.5 * scores))
    prior = np.outer(*[stats.norm.pdf(scores)] * 2)
    so_far, ever = by_enumeration(chains, INTERVAL, r, k)
    result = fo.forecast(chains, INTERVAL, method="tree")
    assert result.probability_over == pytest.approx(
        np.sum(prior * ever) / np.sum(prior * so_far), abs=1e-3
    )
    assert fo.forecast(chains, INTERVAL).from_tree.probability_over == result.probability_over


@pytest.mark.parametrize(
    ("name", "r", "k", "height"),
    [
        ("ebola", (0.95395, 0.642, 1.475), (0.18151, 0.117, 0.279), -177.1966),
        ("covid", (0.58276, 0.462, 0.738), (0.42580, 0.287, 0.650), -294.9623),
        ("measles_usa", (0.50595, 0.396, 0.650), (0.32274, 0.165, 0.763), -188.0647),
        ("mpox", (0.29665, 0.209, 0.421), (0.35867, 0.136, 2.575), -110.7514),
    ],
)
def test_published_offspring_and_clusters(data, name, r, k, height):
    if name in ("ebola", "covid"):
        rows = pd.read_csv(data / "chains/offspring_counts.csv").query("data.str.startswith(@name)")
        result = fo.estimate_offspring(offspring=np.repeat(rows["offspring"], rows["cases"]))
    else:
        rows = pd.read_csv(data / "chains/cluster_sizes.csv").query("data.str.startswith(@name)")
        rows = rows.loc[rows.index.repeat(rows["clusters"])]
        result = fo.estimate_offspring(cluster_sizes=rows["size"], primaries=rows["primaries"])
    for found, expected in ((result.r, r), (result.dispersion, k)):
        assert (found.value, found.low, found.high) == pytest.approx(expected, abs=1e-3)
    assert result.log_likelihood == pytest.approx(height, abs=1e-3)


def test_growing_clusters_and_unrecorded_single_cases():
    """Clusters are followed to 30 cases. The truth is within the 99.9% intervals."""
    rng, (sizes, active) = np.random.default_rng(1), np.ones((2, 100_000), int)
    while (going := (active > 0) & (sizes < 30)).any():
        active[going] = rng.negative_binomial(0.5 * active[going], 0.5 / (0.5 + 1.3))
        sizes[going] += active[going]
    sizes = np.minimum(sizes[sizes > 1], 30)
    result = fo.estimate_offspring(
        cluster_sizes=sizes, finished=sizes < 30, smallest=2, confidence=0.999
    )
    assert 1 < result.r.low < 1.3 < result.r.high < 1.6
    assert result.dispersion.low < 0.5 < result.dispersion.high


def test_even_offspring_have_no_superspreading():
    result = fo.estimate_offspring(offspring=[1, 2] * 20)
    assert "No case has 0 offspring" in result.notes[0]
    assert (result.dispersion.value, result.dispersion.high) == (math.inf, math.inf)
    assert result.log_likelihood == pytest.approx(
        stats.poisson.logpmf([1, 2] * 20, 1.5).sum(), abs=1e-3
    )


@pytest.mark.parametrize(("r", "k"), [(0.58, 0.43), (2.5, 0.1), (3, 1e6), (0.05, 1)])
def test_the_share_behind_most_transmission(r, k):
    counts = np.sort(stats.nbinom.ppf((np.arange(10**5) + 0.5) / 10**5, k, k / (k + r)))[::-1]
    expected = np.searchsorted(np.cumsum(counts), 0.8 * counts.sum()) / 10**5
    assert share_behind(0.8, r, k) == pytest.approx(expected, abs=2e-4)


def test_a_full_tree_has_the_likelihood_of_censored_counts():
    chains = outbreak(2, 1.6, 0.5, 25, 15)
    offspring, seen = chains.cases()["offspring"], np.cumsum(INTERVAL.pmf)[25 - chains.onsets]
    counted = seen > 0

    def depth(logs):
        r, k = np.exp(logs)
        return -stats.nbinom.logpmf(offspring[counted], k, k / (k + r * seen[counted])).sum()

    best = optimize.minimize(depth, [0, 0], method="Nelder-Mead", options={"xatol": 1e-7})
    result = fo.estimate_offspring(chains, serial_interval=INTERVAL)
    assert [result.r.value, result.dispersion.value] == pytest.approx(np.exp(best.x), rel=1e-4)
    assert result.r.value > 1.2 * offspring.mean()


@few_data
def test_sampled_trees_give_the_estimates_of_all_trees(monkeypatch):
    chains = outbreak(5, 0.9, 0.4, 40, 12, unknown=0.08)
    exact = fo.estimate_offspring(chains, serial_interval=INTERVAL)
    monkeypatch.setattr(likelihood, "_MOST_TREES", 1)
    sampled = fo.estimate_offspring(chains, serial_interval=INTERVAL)
    assert (exact.log_likelihood is None, sampled.log_likelihood is None) == (False, True)
    for name in ("r", "dispersion"):
        found, expected = (getattr(each, name).to_dict() for each in (sampled, exact))
        assert found == pytest.approx(expected, rel=0.03)


def test_intervals_cover_in_a_growing_outbreak_with_unknown_links():
    """Each count of covering 80% intervals lies in the central 99.9% of its binomial law."""
    hits = np.zeros(2)
    for seed in range(40):
        chains = outbreak(seed, 1.5, 0.4, 21, 40, unknown=1 / 3)
        found = fo.estimate_offspring(chains, serial_interval=INTERVAL, confidence=0.8)
        hits += found.r.low < 1.5 < found.r.high, found.dispersion.low < 0.4 < found.dispersion.high
    low, high = stats.binom.interval(0.999, 40, 0.8)
    assert ((low <= hits) & (hits <= high)).all()


@pytest.mark.parametrize(
    ("family", "as_of", "expected"),
    [
        ("lognormal", None, (4.6517, 2.7304, -62.4142)),
        ("lognormal", "2020-02-12", (4.6923, 2.7958, -62.3234)),
        ("gamma", "2020-02-12", (4.6495, 2.4940, -62.7337)),
        ("lognormal", "2020-01-31", (4.7919, 3.0601, -42.5260)),
    ],
)
def test_nishiuras_pairs(data, family, as_of, expected):
    result = fo.estimate_interval(data / "chains/covid_pairs_nishiura2020.csv", family, as_of=as_of)
    assert (*result.moments, result.log_likelihood) == pytest.approx(expected, abs=1e-3)


def test_pairs_not_yet_seen_would_shorten_the_interval():
    chains = outbreak(1, 2.3, 5, 45, 5)
    result = fo.estimate_interval(chains, confidence=0.999)
    assert result.mean.low < 7 < result.mean.high
    assert result.sd.low < 4 < result.sd.high
    onsets = pd.DataFrame(chains.onsets[chains.pairs], columns=["infector_onset", "infectee_onset"])
    assert fo.estimate_interval(onsets).mean.high < 6


def test_too_few_pairs_are_said_plainly():
    with pytest.raises(fo.DataError, match=r"Too few pairs .*: 2, where it takes 4"):
        fo.estimate_interval(chains_of([0, 4, 9], ["", 1, 2]))
    with pytest.warns(fo.FadeoutWarning, match="only 5 pairs"):
        fo.estimate_interval(chains_of([0, 4, 9, 12, 19, 23], ["", 1, 2, 3, 4, 5]), as_of=90)
    rising = chains_of([0, 3, 5, 6, 7, 7], ["", 1, 1, 1, 1, 1])
    with (
        pytest.warns(fo.FadeoutWarning, match="do not determine"),
        pytest.raises(fo.DataError, match="Give a published"),
    ):
        fo.estimate_interval(rising), fo.forecast(rising, "estimate")


def test_one_stray_pair_is_warned_of():
    pairs = pd.DataFrame({"infector_onset": 0, "infectee_onset": [372] + [4, 6, 7, 8, 11] * 12})
    with pytest.warns(fo.FadeoutWarning, match="One interval is 372 days"):
        fo.estimate_interval(pairs)


def test_reversed_pairs_are_left_out_with_a_warning():
    pairs = pd.DataFrame({"infector_onset": 10, "infectee_onset": [8] + [10, 13, 14, 15, 17] * 5})
    with pytest.warns(fo.FadeoutWarning, match="In 1 of 26 pairs"):
        assert fo.estimate_interval(pairs).summary()["pairs"] == 25


@few_data
def test_an_estimated_interval_brings_its_doubt_into_the_forecast():
    chains = chains_of([0, 4, 9, 12, 19, 23, 29, 32], ["", *range(1, 8)]).through(45)
    fitted, ask = fo.estimate_interval(chains), {"r": 1, "confidence": 0.999}
    sure, doubtful = (fo.forecast(chains, each, **ask) for each in (fitted.delay, "estimate"))
    assert 1 - doubtful.probability_over > 5 * (1 - sure.probability_over)


def test_the_commands(command, refusal, tmp_path):
    file, plot = tmp_path / "cases.csv", tmp_path / "tree.svg"
    assert "invented" in command("example", "--chains", file).err
    found = json.loads(
        command("chains", file, "--as-of", "2025-04-06", "--json", "--plot", plot).out
    )
    assert found["offspring"]["r"]["low"] < 1.8 < found["offspring"]["r"]["high"]
    assert plot.exists()
    ask = "--serial-interval", "estimate", "--disease", "ebola", "--json"
    found = json.loads(command("forecast", file, *ask).out)
    assert (found["official_date"], found["from_tree"]["r"]["median"] > 0) == ("2025-06-09", True)
    command("example", file := tmp_path / "counts.csv")
    assert "needs a line list" in refusal("forecast", file, *ask)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give one of"),
        ({"chains": [0, 1]}, "by name"),
        ({"offspring": [0.5]}, "whole numbers"),
        ({"offspring": []}, "whole numbers"),
        ({"cluster_sizes": [0]}, "from 1 on"),
        ({"cluster_sizes": [1, 3], "primaries": 2}, "smaller than its primaries"),
        ({"cluster_sizes": [1, 3], "finished": False}, "No cluster has finished"),
        ({"offspring": [1], "as_of": 3}, "for chains"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.estimate_offspring(**arguments)
