"""One compartment model over several regions or age groups, and what ties them together."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array, frozen
from fadeout.core.errors import InputError, quoted
from fadeout.core.progress import working
from fadeout.core.safe_text import one_line
from fadeout.models.compartments.model import Model
from fadeout.models.regions.division import divide
from fadeout.models.regions.links import MAX_LINKED, checked_matrix
from fadeout.models.regions.visitors import Rules, rules

Coupling: TypeAlias = Literal["extra", "redirected", "contacts", "movement"]
COUPLINGS = get_args(Coupling)
MAX_REGIONS = 20_000
_MOST_LEVELS = 5e7  # values of parameters over all stages and regions: 400 MB
_MOST_REGIONS_WRITTEN = 100  # a larger matrix would swamp a result's record of its inputs


def check_region_count(regions: int, linked: bool = False) -> int:
    """Before a model is built for each region, which takes seconds. linked: by a matrix."""
    number = checks.count("The number of regions", regions, least=1, most=MAX_REGIONS)
    if linked:
        checks.count("The number of regions in a matrix", number, most=MAX_LINKED)
    return number


class CouplingOptions(TypedDict, total=False):
    """The keywords of `Metapopulation`."""

    coupling: Coupling
    strength: float | None
    matrix: ArrayLike | None
    moving: Sequence[str] | None


def _named(regions: Any) -> dict[str, Model]:
    if isinstance(regions, list | tuple):
        regions = dict(enumerate(regions, 1))
    if not isinstance(regions, Mapping) or not all(isinstance(m, Model) for m in regions.values()):
        raise InputError(
            "regions must list Models, or map names to them. To divide one model among regions, "
            "use Metapopulation.split()."
        )
    check_region_count(len(regions))
    named = {str(name): model for name, model in regions.items()}
    if len(named) < len(regions):
        raise InputError("Two regions have the same name. Rename one.")

    def form(model: Model) -> tuple[Any, ...]:
        return (
            model.transitions,
            model.compartments,
            model.infected,
            model.reservoirs,
            model.counted,
            {*model.parameters},
        )

    first_name, first = next(iter(named.items()))
    for name, model in named.items():
        if form(model) != form(first) or model.start != first.start:
            raise InputError(
                f"The regions {quoted(first_name)} and {quoted(name)} have different models. They "
                "may differ only in the values of parameters and initial counts."
            )
    return named


def _flows(matrix: Array, names: Sequence[str], coupling: str, strength: float | None) -> Array:
    if coupling == "contacts":
        return matrix
    if matrix.diagonal().any():
        region = np.flatnonzero(matrix.diagonal())[0]
        raise InputError(
            f"The matrix links {quoted(names[region])} to itself. Put 0 on its diagonal, or use "
            "the coupling 'contacts', in which the diagonal is transmission within a region."
        )
    totals = matrix.sum(axis=1)
    if strength is not None:
        return np.asarray(strength * matrix / np.where(totals > 0, totals, 1)[:, None])
    if coupling == "redirected" and totals.max() > 1 + 1e-9:
        raise InputError(
            f"The shares redirected from {quoted(names[totals.argmax()])} add up to "
            f"{totals.max():g}. Keep them to 1, or give a strength to which each row is scaled."
        )
    return matrix


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Metapopulation:
    """Regions or age groups that share a model's form, each with its own values.

    Someone who transmits to another region does so as a visitor: by that region's parameters,
    among its susceptibles.

    Parameters
    ----------
    regions : list or mapping of Model
        By name, or in a list, which names them "1", "2" and so on. They may differ only in
        parameters' values and initial counts. `split` makes them from one.
    coupling : str
        What `strength` means.

        - "extra": transmission to other regions, as a multiple of that at home and on top of it.
          In identical regions R becomes (1 + strength) R.
        - "redirected": the share of transmission that goes to other regions instead. R is kept.
        - "movement": how often a day each infected person moves to another region.
        - "contacts": no strength; the matrix multiplies all transmission, its diagonal included.
    strength : float, optional
        0 isolates the regions. Give this, a `matrix`, or both.
    matrix : array or DataFrame, optional
        [from, to], such as `gravity` gives, with 0 on the diagonal unless for "contacts". With a
        `strength`, each row is scaled to add up to it. Without a matrix, all other regions are
        equally likely.
    moving : list of str, optional
        For "movement", the compartments that move; by default the infected.

    Attributes
    ----------
    names : tuple of str
        The regions' names.
    models : tuple of Model
        Their models, in the same order.

    Examples
    --------
    >>> import fadeout as fo
    >>> country = fo.models.birth_death(r=0.5, infectious_period=7, infected=300)
    >>> regions = fo.Metapopulation.split(country, {"North": 1, "South": 2}, strength=0.1)
    >>> regions.names, [model.initial["I"] for model in regions.models]
    (('North', 'South'), [100, 200])
    """

    names: tuple[str, ...]
    models: tuple[Model, ...]
    coupling: Coupling
    strength: float | None
    matrix: Array | None
    moving: tuple[str, ...]

    def __init__(
        self,
        regions: Sequence[Model] | Mapping[Any, Model],
        *,
        coupling: Coupling = "extra",
        strength: float | None = None,
        matrix: ArrayLike | None = None,
        moving: Sequence[str] | None = None,
    ) -> None:
        named = _named(regions)
        names, models = tuple(named), tuple(named.values())
        checks.choice("coupling", coupling, COUPLINGS)
        if coupling == "contacts" and (matrix is None or strength is not None):
            raise InputError("The coupling 'contacts' is all in its matrix. Give that alone.")
        if strength is None and matrix is None:
            raise InputError(
                "Nothing says how the regions are tied. Give a coupling strength (0 isolates "
                "them), or a matrix."
            )
        if strength is not None:
            most = 1 if coupling == "redirected" else 1e6
            strength = checks.number("The coupling strength", strength, least=0, most=most)
            if strength and len(names) == 1:
                raise InputError("One region has no other to be tied to. Give two or more.")
        if matrix is not None:
            matrix = frozen(_flows(checked_matrix(matrix, names), names, coupling, strength))
        if moving is not None and (coupling != "movement" or isinstance(moving, str)):
            raise InputError("moving lists compartments, like ['I'], for the coupling 'movement'.")
        if moving is None:
            moving = models[0].infected if coupling == "movement" else ()
        movers = {checks.choice("A moving compartment", n, models[0].initial): 0 for n in moving}
        values = names, models, coupling, strength, matrix, tuple(movers)
        for field, value in zip(self.__annotations__, values, strict=True):
            object.__setattr__(self, field, value)
        self.rules  # noqa: B018 - a model that cannot be coupled is refused here

    @classmethod
    @working("Building the regions")
    def split(
        cls,
        model: Model,
        regions: int | Sequence[float] | Mapping[Any, float],
        *,
        values: Mapping[str, Sequence[Any]] | None = None,
        divided: Sequence[str] | None = None,
        **coupling: Unpack[CouplingOptions],
    ) -> "Metapopulation":
        """Share a model's people among a number of equal regions, or in proportion to sizes.

        Parameters
        ----------
        model : Model
            The whole population.
        regions : int, or a list or mapping of float
            How many; or their relative sizes, by name if a mapping.
        values : mapping of lists, optional
            Parameters or initial counts, one for each region, in place of the shared ones.
        divided : list of str, optional
            The parameters that grow with the population. By default N, or else one that equals
            the population, where the rates need it.
        **coupling
            The constructor's `coupling`, `strength`, `matrix` and `moving`.
        """
        if np.ndim(regions) == 0 and not isinstance(regions, Mapping):  # type: ignore[arg-type]
            regions = [1] * checks.count("regions", regions, least=1, most=MAX_REGIONS)
        sizes: Any = regions if hasattr(regions, "items") else dict(enumerate(regions, 1))  # type: ignore[arg-type]
        check_region_count(len(sizes), coupling.get("matrix") is not None)
        return cls(divide(model, dict(sizes.items()), values or {}, divided), **coupling)

    @working("Building the regions")
    def with_values(self, values: Mapping[str, Any]) -> "Metapopulation":
        """A copy with a new `strength`, or with parameters or counts changed in every region.

        Parameters
        ----------
        values : mapping
            By name: `{"strength": 0.2, "r": 0.6}`.
        """
        own = {key: value for key, value in values.items() if key != "strength"}
        models = [model.with_values(own) if own else model for model in self.models]
        return Metapopulation(
            dict(zip(self.names, models, strict=True)),
            coupling=self.coupling,
            strength=values.get("strength", self.strength),
            matrix=self.matrix,
            moving=self.moving if self.coupling == "movement" else None,
        )

    def with_models(self, models: Sequence[Model]) -> "Metapopulation":
        """The same regions and coupling, with other models.

        Parameters
        ----------
        models : list of Model
            One for each region, in order.
        """
        return Metapopulation(
            dict(zip(self.names, models, strict=True)),
            coupling=self.coupling,
            strength=self.strength,
            matrix=self.matrix,
            moving=self.moving if self.coupling == "movement" else None,
        )

    @property
    def name(self) -> str:
        """The first model's name, with the number of regions."""
        return f"{self.models[0].name} in {len(self.names):,} regions"

    @property
    def start(self) -> dt.date | None:
        """The date of time 0, if the models have one."""
        return self.models[0].start

    @property
    def compartments(self) -> tuple[str, ...]:
        """The names of each region's compartments."""
        return self.models[0].compartments

    @property
    def infected(self) -> tuple[str, ...]:
        """The compartments that must be empty everywhere for infection to be extinct."""
        return self.models[0].infected

    @property
    def carriers(self) -> tuple[str, ...]:
        """The infected compartments and the reservoirs."""
        return self.models[0].carriers

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read into the regions' model that was not stated."""
        return self.models[0].notes

    @property
    def varies(self) -> bool:
        """Whether any region's rates depend on time."""
        return any(model.varies for model in self.models)

    @cached_property
    def state(self) -> Array:
        """[region, compartment]: the initial counts."""
        return frozen([model.state for model in self.models])

    def flows(self) -> Array:
        """[from, to]: the coupling between different regions."""
        size = len(self.names)
        each = (self.strength or 0) / max(size - 1, 1)
        flows = np.full((size, size), each) if self.matrix is None else self.matrix.copy()
        np.fill_diagonal(flows, 0)
        return flows

    @cached_property
    def outflow(self) -> Array:
        """[region]: its coupling to all the others."""
        if self.matrix is None:
            return frozen(np.full(len(self.names), self.strength))
        return frozen(self.flows().sum(axis=1))

    @cached_property
    def kept(self) -> Array:
        """[region]: what multiplies the transmission within it."""
        if self.coupling == "contacts" and self.matrix is not None:
            return self.matrix.diagonal()
        if self.coupling == "redirected":
            return frozen(np.maximum(1 - self.outflow, 0))
        return frozen(np.ones(len(self.names)))

    @cached_property
    def rules(self) -> Rules:
        """A region's transitions, with infections by residents and by visitors set apart."""
        return rules(self.models[0], self.coupling != "movement")

    def host(self, region: int) -> Model:
        """A region alone, with an empty infected compartment for each kind of visitor.

        Parameters
        ----------
        region : int
            Its place in `names`, from 0.
        """
        model, visitors = self.models[region], self.rules.visitors.values()
        return model.with_same_routes(
            transitions=self.rules.transitions,
            cases=self.rules.cases,
            parameters={**model.parameters, self.rules.kept: self.kept[region]},
            initial={**model.initial, **dict.fromkeys(visitors, 0)},
            infected=[*model.infected, *visitors],
        )

    @cached_property
    def template(self) -> Model:
        """The first region, with the rates of visitors' infections given for one visitor."""
        model, visitors = self.models[0], dict.fromkeys(self.rules.visitors.values(), 1.0)
        parameters = {**model.parameters, self.rules.kept: self.kept[0], **visitors}
        return model.with_same_routes(
            transitions=self.rules.transitions, parameters=parameters, cases=self.rules.cases
        )

    @cached_property
    def stage_starts(self) -> Array:
        """0, and each time at which a Schedule of some region steps."""
        return frozen(sorted({0.0, *(t for model in self.models for t in model.change_times)}))

    @cached_property
    def levels(self) -> Array:
        """[stage, region, parameter]: the values of the template's parameters."""
        starts, names = self.stage_starts, list(self.models[0].parameters)
        shape = len(starts), len(self.names), len(self.template.parameters)
        if np.prod(shape) > _MOST_LEVELS:
            raise InputError(
                f"The schedules step on {len(starts):,} different days, too many for "
                f"{len(self.names):,} regions. Let the regions share their days."
            )
        levels = np.ones(shape)
        for region, model in enumerate(self.models):
            for name, value in zip(model.parameters, model.parameters_at(starts), strict=True):
                levels[:, region, names.index(name)] = value
        levels[:, :, len(names)] = self.kept
        return levels

    def rates(self, state: Array, t: float) -> Array:
        """[transition of the template, region]: events a day.

        Parameters
        ----------
        state : array
            [compartment, region]: the counts.
        t : float
            Days from 0.
        """
        levels = self.levels[np.searchsorted(self.stage_starts, t, "right") - 1].T
        with np.errstate(all="ignore"):
            rates = self.template._evaluate(state, levels, np.float64(t))
        return np.array([np.broadcast_to(rate, len(self.names)) for rate in rates])

    def to_dict(self) -> dict[str, Any]:
        """What defines it. A matrix of more than 100 regions is left out."""
        first = self.models[0]
        short = len(self.names) <= _MOST_REGIONS_WRITTEN
        return {
            **first.to_dict(),
            "regions": self.names,
            "parameters": {k: [m.parameters[k] for m in self.models] for k in first.parameters},
            "initial": {k: [m.initial[k] for m in self.models] for k in first.initial},
            "coupling": self.coupling,
            "strength": self.strength,
            "matrix": self.matrix if short or self.matrix is None else "left out",
            "moving": self.moving,
        }

    def __repr__(self) -> str:
        name = one_line(self.name)
        return f"Metapopulation({name}, coupling={self.coupling!r}, strength={self.strength})"
