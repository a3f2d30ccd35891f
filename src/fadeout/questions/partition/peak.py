"""What does splitting the population into isolated communities buy?"""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arguments import argument
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn, with_caveats
from fadeout.core.checks import require_model
from fadeout.core.errors import InputError
from fadeout.core.types import Cluster, SimulationMethod
from fadeout.exact.branching import first_wave as theory
from fadeout.exact.branching.linearised import linearise
from fadeout.exact.branching.validity import branching_flaw
from fadeout.exact.mean_field import solve_mean_field
from fadeout.models.compartments.model import Model
from fadeout.questions.partition.leak import checked_leaks, leaking
from fadeout.questions.partition.result import Fewest, Partition, PartitionSettings
from fadeout.questions.partition.runs import MAX_RUNS, Experiment
from fadeout.questions.partition.split import (
    MAX_COMMUNITIES,
    Scalable,
    Split,
    community_sizes,
    scalable,
    split_of,
)
from fadeout.simulation.crew import Crew
from fadeout.simulation.random.streams import resolve_seed

_FEW = 0.05  # first cases above this share of a community's peak raise that peak noticeably


def _sum_of_peaks(wave: theory.Wave, split: Split) -> tuple[float, Array]:
    chances = theory.outbreak_chances(wave, split.placed, split.shares, split.scattered)
    return wave.peak * float(chances @ split.sizes), chances


def _warn_if_poor(scaled: Scalable, wave: theory.Wave, split: Split) -> None:
    """Judged in the community where the middle one of the first cases lives."""
    first = split.placed.sum(axis=1) + split.shares * split.scattered.sum()
    order = np.argsort(split.sizes)
    size = int(split.sizes[order][np.searchsorted(np.cumsum(first[order]), first.sum() / 2)])
    if first @ (np.maximum(first, 1) / split.sizes) > _FEW * wave.peak * first.sum():
        flaw: str | None = "the first cases are not few beside a community's peak"
    else:
        community = scaled.community(size, np.eye(len(wave.dies_out), dtype=int)[0])
        flaw = branching_flaw(community, linearise(community))
    if flaw:
        warn(
            f"The sum of the peaks and the other formulas are poor for {len(split.sizes):,} "
            f"communities: {flaw}. Rely on the simulated figures."
        )


def _fewest_split(
    model: Model,
    wave: theory.Wave,
    population: int,
    capacity: float,
    seeding: Any,
    detection: float,
) -> Split:
    if not isinstance(seeding, str):
        raise InputError(
            "The infected are given for these communities only, so no other number of them can "
            "be tried against the capacity. Use the seeding 'random' or 'uniform'."
        )

    def among(number: int) -> Split:
        return split_of(model, community_sizes(number, population), seeding, detection)

    def fits(number: int) -> bool:
        return _sum_of_peaks(wave, among(number))[0] <= capacity

    if (infected := among(1).infected.sum()) > capacity:
        raise InputError(
            f"No split can keep the peak within a capacity of {capacity:,.10g}: {infected:,} "
            "people are infected already. Give the capacity as a number of people, above that."
        )
    most, enough = min(population, MAX_COMMUNITIES), 1
    while not fits(enough):
        if enough == most:
            raise InputError(
                f"No split into at most {most:,} communities keeps the peak within "
                f"{capacity:,.10g}: it is still {_sum_of_peaks(wave, among(most))[0]:,.0f}. "
                "Lower R, or raise the capacity."
            )
        enough = min(2 * enough, most)
    return among(bisect_left(range(enough), True, enough // 2 + 1, key=fits))


@with_caveats
def partition(
    model: Model,
    communities: int | ArrayLike | None = None,
    *,
    seeding: str | ArrayLike = "random",
    detection: float = 1.0,
    reporting: float | None = None,
    capacity: float | None = None,
    leak: float | Sequence[float] = (),
    major_outbreak: int | None = None,
    runs: int = 40,
    seed: int | None = None,
    method: SimulationMethod = "exact",
    workers: int | None = None,
    executor: Cluster | None = None,
) -> Partition:
    """The peak of an epidemic in a population split into communities that do not mix.

    Parameters
    ----------
    model : Model
        The whole population, with constant rates and R above 1. Each community keeps that R.
    communities : int or array_like, optional
        How many equal ones, or their sizes. By default, the fewest for `capacity`.
    seeding : str or array_like
        Where the infected are: "random", "uniform" (in proportion to size), or a count for each
        community.
    detection : float
        The older name of `reporting`. Give only one of them.
    reporting : float, optional
        The share of infections that the initial count holds; by default all. Where counts are
        given by community, the undetected are anywhere, at random.
    capacity : float, optional
        Also find the fewest equal communities that keep the sum of the peaks within this many
        people infected.
    leak : float or sequence of float
        Also simulate with this share of contacts, or each of these, made in other communities.
    major_outbreak : int, optional
        The new infections that make one in a simulated community. By default, a tenth of those
        in its deterministic outbreak.
    runs : int
        How many times to simulate the whole population, from 2 to 10,000.
    seed : int, optional
        By default one is drawn, and kept in the result.
    method : {"exact", "leap"}
        As for `simulate`. Leaks are always simulated exactly.
    workers : int, optional
        Threads; all cores by default.
    executor : Dask Client or concurrent.futures.Executor, optional
        As for `simulate`. The result is the same.

    Returns
    -------
    Partition
        With the simulated `peak`, the `formula_peak`, the `undivided_peak` and the share `spared`.

    Raises
    ------
    InputError
        If neither communities nor a capacity is given, or no split meets the capacity.
    MethodError
        If the runs would take too long, or infection stays on after the first wave.

    Warns
    -----
    FadeoutWarning
        If the formulas are poor, as in small communities. Rely then on the simulated figures.

    Examples
    --------
    One of four communities has a case, which starts an outbreak with probability 1 - 1 / R.

    >>> import fadeout as fo
    >>> model = fo.models.sir(r=2, infectious_period=7, infected=1, population=20_000)
    >>> result = fo.partition(model, 4, seeding=[1, 0, 0, 0], runs=4, seed=1)
    >>> round(result.spared, 3)
    0.875
    """
    require_model(model, Model)
    checks.choice("method", method, ("exact", "leap"))
    if reporting is not None:
        if detection != 1:
            raise InputError(
                f"{argument('detection')} is the older name of {argument('reporting')}. Keep one "
                "of them."
            )
        detection = checks.number("reporting", reporting, above=0, most=1)
    detection = checks.number("detection", detection, above=0, most=1)
    runs, seed = checks.count("runs", runs, least=2, most=MAX_RUNS), resolve_seed(seed)
    if major_outbreak is not None:
        major_outbreak = checks.count("major_outbreak", major_outbreak, least=1)
    crew = Crew(workers, executor)
    scaled, split = scalable(model), None
    if communities is not None:
        split = split_of(model, community_sizes(communities, scaled.population), seeding, detection)
    population = scaled.population if split is None else int(split.sizes.sum())
    one_case = np.eye(len(model.infected), dtype=int)[model.state[model.is_infected].argmax()]
    wave = theory.wave_of(scaled.community(theory.VAST, one_case), population)
    needed = None
    if capacity is not None:
        capacity = checks.number("capacity", capacity, above=0)
        needed = _fewest_split(model, wave, population, capacity, seeding, detection)
    if (split := split or needed) is None:
        raise InputError(
            f"There is no split to judge. Give {argument('communities')}, or a "
            f"{argument('capacity')} to meet."
        )

    experiment = Experiment(scaled, wave, runs, seed, method, crew, major_outbreak)
    leaks = checked_leaks(leak, experiment, split)
    simulated, fewest = experiment.isolated(split), None
    _warn_if_poor(scaled, wave, split)
    if needed is not None and capacity is not None:
        tried = simulated
        if not np.array_equal(needed.sizes, split.sizes):
            tried = experiment.isolated(needed)
            _warn_if_poor(scaled, wave, needed)
        exceeded = float((tried.peaks > capacity).mean())
        fewest = Fewest(capacity, len(needed.sizes), _sum_of_peaks(wave, needed)[0], exceeded)

    whole = scaled.community(population, split.infected)
    # A whole population may peak long after small communities have finished.
    times = np.r_[simulated.times, np.linspace(0, experiment.horizon(population), 1000)]
    curve = solve_mean_field(whole, times)[0][:, whole.is_infected].sum(axis=1)
    shown = len(simulated.times)
    formula_peak, chances = _sum_of_peaks(wave, split)
    notes = []
    if population != scaled.population:
        notes.append(
            f"The sizes sum to {population:,}, which replaces the model's {scaled.population:,}."
        )
    own = int(model.state[model.is_infected].sum())
    if not isinstance(seeding, str) and (known := split.placed.sum()) != own:
        notes.append(f"The infected given sum to {known:,}, which replaces the model's {own:,}.")
    settings = PartitionSettings(
        model=model,
        communities=split.sizes if np.ndim(communities) else communities,  # type: ignore[arg-type]
        seeding=seeding if isinstance(seeding, str) else split.placed.sum(axis=1),
        detection=detection,
        capacity=capacity,
        leak=leaks,
        major_outbreak=major_outbreak,
        runs=runs,
    )
    return Partition(
        method=method,
        inputs=vars(settings),
        seed=seed,
        notes=tuple(notes),
        undivided=curve[:shown],
        undivided_peak=theory.highest(whole, times[shown:], curve[shown:])[1],
        formula_peak=formula_peak,
        outbreak_chances=chances,
        simulated=simulated,
        leaks={x: leaking(experiment, split, x) if x else simulated for x in leaks},
        fewest=fewest,
        split=split,
        wave=wave,
    )
