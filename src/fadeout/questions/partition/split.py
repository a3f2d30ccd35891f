"""A model's people and its infected, shared out among communities."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, MethodError, listed, quoted
from fadeout.exact.branching.linearised import susceptible
from fadeout.models.compartments.model import Model
from fadeout.models.regions.division import apportion, population_parameters, scaled

MAX_COMMUNITIES = 10**6
MAX_INFECTED = 10**6
MAX_POPULATION = 10**10


@dataclass(frozen=True, eq=False)
class Scalable:
    """A model that holds for any number of people. `parameters` grow with that number."""

    model: Model
    parameters: tuple[str, ...]

    @property
    def population(self) -> int:
        return sum(self.model.initial.values())

    def values(self, size: int, infected: Array) -> dict[str, Any]:
        """The counts and parameters of `size` people, of whom `infected` [type] are so."""
        model, counts = self.model, np.zeros(len(self.model.initial), np.int64)
        counts[model.is_infected] = infected
        others = model.state[~model.is_infected]
        counts[~model.is_infected] = apportion(size - int(infected.sum()), others)
        initial = dict(zip(model.compartments, counts.tolist(), strict=True))
        return initial | scaled(model, self.parameters, size, self.population)

    def community(self, size: int, infected: Array) -> Model:
        return self.model.with_values(self.values(size, infected))


def scalable(model: Model) -> Scalable:
    """Finds the parameter that stands for the population, if the rates need one."""
    name = quoted(model.name)
    if not model.state[susceptible(model)].any():
        raise InputError(
            f"The model {name} has no susceptible people to split. Give a model with a "
            "population, such as sir, and fewer infected and immune than people."
        )
    if model.reservoirs:
        raise MethodError(
            f"How a split would share out {listed(model.reservoirs)} is not known. Build the "
            "communities as a Metapopulation, and use simulate."
        )
    if model.varies:
        raise MethodError(
            f"The rates of {name} change with time, so a community's peak depends on when it "
            "starts. Give constant rates, or use simulate."
        )
    checks.count("The population", model.state.sum(), most=MAX_POPULATION)
    remedy = "Write infection like beta*S*I/N, with N the population, and leave out imports."
    return Scalable(model, population_parameters(model, remedy))


@dataclass(frozen=True, eq=False)
class Split:
    """Communities of `sizes`, with the infected `placed` [community, type] in them for certain.

    scattered: [type], the infected who are anyone else, drawn afresh in each run.
    """

    sizes: Array
    placed: Array
    scattered: Array

    @property
    def infected(self) -> Array:
        return np.asarray(self.placed.sum(axis=0) + self.scattered)

    @cached_property
    def room(self) -> Array:
        return np.asarray(self.sizes - self.placed.sum(axis=1))

    @property
    def shares(self) -> Array:
        """[community]: the chance that one of the scattered falls there."""
        return np.asarray(self.room / self.room.sum())

    def draw(self, rng: np.random.Generator) -> Array:
        """[community, type]: the infected at the start of one run."""
        people = rng.choice(self.room.sum(), self.scattered.sum(), replace=False)
        homes = np.searchsorted(np.cumsum(self.room), people, "right")
        infected = self.placed.copy()
        np.add.at(infected, (homes, np.repeat(np.arange(len(self.scattered)), self.scattered)), 1)
        return infected


def _counts(name: str, values: Any, least: int) -> Array:
    counts = checks.array(name, values)
    if counts.ndim != 1 or not 0 < len(counts) <= MAX_COMMUNITIES:
        raise InputError(
            f"{name} is not given as a list of 1 to {MAX_COMMUNITIES:,} numbers. "
            "Give one for each community."
        )
    wrong = (counts < least) | (counts > MAX_POPULATION) | (counts != np.floor(counts))
    if wrong.any():
        index = wrong.argmax()
        checks.count(f"{name} {index + 1}", counts[index], least=least, most=MAX_POPULATION)
    return counts.astype(np.int64)


def community_sizes(communities: Any, population: int) -> Array:
    """From a number of equal communities, or from their sizes."""
    if np.iterable(communities) and not isinstance(communities, str):
        sizes = _counts("The size of community", communities, 1)
        checks.count("The population", sizes.sum(), most=MAX_POPULATION)
        return sizes
    number = checks.count("communities", communities, least=1, most=MAX_COMMUNITIES)
    if number > population:
        raise InputError(
            f"{population:,} people cannot fill {number:,} communities. Ask for fewer."
        )
    size, left_over = divmod(population, number)
    return np.where(np.arange(number) < left_over, size + 1, size)


def _by_type(counts: Array, mix: Array) -> Array:
    """[community, type]: the infected, with the types of `mix` dealt out evenly."""
    totals = apportion(int(counts.sum()), mix)
    turns = np.concatenate([(np.arange(total) + 0.5) / max(total, 1) for total in totals])
    types = np.repeat(np.arange(len(mix)), totals)[np.argsort(turns, kind="stable")]
    placed = np.zeros((len(counts), len(mix)), np.int64)
    np.add.at(placed, (np.repeat(np.arange(len(counts)), counts), types), 1)
    return placed


def split_of(model: Model, sizes: Array, seeding: Any, detection: float) -> Split:
    mix = model.state[model.is_infected]
    known = np.zeros(len(sizes), np.int64)
    if isinstance(seeding, str):
        checks.choice("seeding", seeding, ("random", "uniform"))
        reported = int(mix.sum())
    else:
        known = _counts("The number infected in community", seeding, 0)
        if len(known) != len(sizes):
            raise InputError(
                f"The infected are given for {len(known):,} communities, but there are "
                f"{len(sizes):,}. Give one count for each."
            )
        if (known > sizes).any():
            index = (known > sizes).argmax()
            raise InputError(
                f"Community {index + 1} has {known[index]:,} infected but only {sizes[index]:,} "
                "people. Correct one of them."
            )
        reported = int(known.sum())
    if not reported:
        raise InputError("No one is infected at the start. Give at least one infected person.")
    if reported / detection >= sizes.sum() - 0.5:
        raise InputError(
            f"{reported:,} known infections at a detection rate of {detection:g} make "
            f"{reported / detection:,.0f} infected, but there are only {sizes.sum():,} people. "
            "Give fewer infected than people."
        )
    total = checks.count("The number infected", round(reported / detection), most=MAX_INFECTED)
    if isinstance(seeding, str) and seeding == "uniform":
        known = apportion(total, sizes)
    mix = mix if mix.any() else np.eye(len(mix))[0]
    return Split(sizes, _by_type(known, mix), apportion(total - int(known.sum()), mix))
