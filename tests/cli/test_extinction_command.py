import json

import pytest

KHATRI = ("extinction", "--infectious-period", 7, "--infected", 37000)


def test_from_options(command, tmp_path):
    result = command(*KHATRI, "--r", 0.7, "--plot", tmp_path / "law.svg")
    assert "mean is 231 days" in result.said
    assert (tmp_path / "law.svg").exists()
    by_deaths = ("--daily-deaths", 5000, "--fatality", 0.01, "--decline-rate", 0.6 / 7)
    record = json.loads(command(*KHATRI[:3], *by_deaths, "--json").out)
    assert record["extinction_time"]["mean"] == pytest.approx(176.571, abs=1e-3)


def test_compare(command):
    sis = ("--model", "sis", "--population", 100, "--infected", 100, "--infectious-period", 1)
    result = command("extinction", *sis, "--r", 0.9, "--compare", "--json")
    means = {row["method"]: row["mean"] for row in json.loads(result.out)["compared"]}
    assert (means["exact"], means["asymptotic"]) == pytest.approx((14.211339, 5.772), abs=1e-3)
    assert "poor" in result.err


def test_a_range_gives_a_table(command, tmp_path):
    result = command(*KHATRI, "--r", "0.4..0.9/6", "--json", "--plot", tmp_path / "sweep.png")
    means = {row["value"]: row["mean"] for row in json.loads(result.out)["rows"]}
    assert [means[r] for r in (0.4, 0.7, 0.9)] == pytest.approx(
        [123.493, 230.813, 615.549], abs=1e-3
    )


def test_a_file_with_settings(command, tmp_path):
    (tmp_path / "m.toml").write_text(
        'transitions = [["I -> 0", "g*I"]]\ninfected = ["I"]\n'
        "parameters = {g = 1}\ninitial = {I = 1}"
    )
    result = command("extinction", tmp_path / "m.toml", "--set", "g=0.5", "--set", "I=2", "--json")
    assert json.loads(result.out)["extinction_time"]["mean"] == pytest.approx(2 * (1 + 1 / 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--r", "0.7", "--model", "sis"], "--population"),
        (["--r", "0.7", "--model", "sirr"], "Did you mean 'sir'"),
        (["--r", "0.7", "--set", "colour=1"], "no 'colour'"),
        (["--r", "0.7", "--population", "67,000,000"], "commas"),
        (["--r", "1.2", "--method", "asymptotic"], "below 1"),
        (["--r", "0.7", "--population", "6e7", "--method", "exact"], "branching"),
        (["missing.toml"], "cannot be opened"),
    ],
)
def test_refusals(refusal, arguments, message):
    assert message in refusal(*KHATRI, *arguments)


def test_simulated_runs_can_be_stopped(command):
    few = ("--infected", 5, "--infectious-period", 7, "--r", 0.9, "--runs", 100, "--seed", 1)
    result = command("extinction", *few, "--method", "simulation", "--until", 10, "--json")
    assert json.loads(result.out)["extinction_time"]["details"]["horizon"] == 10
