"""A model whose parameters are in doubt: equally likely draws of it."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.errors import InputError, quoted
from fadeout.core.safe_text import one_line
from fadeout.core.types import Cluster


@dataclass(frozen=True, eq=False, repr=False)
class Uncertain:
    """A model with doubt about its parameters, as `uncertain` returns it.

    It goes wherever a model does, and the answers then hold the doubt as well as chance.

    Attributes
    ----------
    model : Model, Renewal or Metapopulation
        The model at the central values.
    draws : mapping of str to ndarray
        Each parameter's value in each draw. All draws are equally likely, and the first few are
        spread like the whole.
    models : tuple
        The model of each draw.
    source : str
        What the draws were made from.
    notes : tuple of str
        What holds for every answer about it.
    executor : Dask Client or concurrent.futures.Executor, optional
        Where its draws are simulated and computed.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(r=0.7, infectious_period=7, infected=10)
    >>> doubtful = fo.uncertain(model, {"r": [0.5, 0.6, 0.8]})
    >>> sorted(each.parameters["r"] for each in doubtful.models)
    [0.5, 0.6, 0.8]
    """

    model: Any
    draws: Mapping[str, Array]
    models: tuple[Any, ...]
    source: str
    notes: tuple[str, ...] = ()
    executor: Cluster | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"executor": None}  # a connection cannot be stored or sent

    @property
    def name(self) -> str:
        """That of the model."""
        return str(getattr(self.model, "name", type(self.model).__name__.lower()))

    @property
    def start(self) -> dt.date | None:
        """The date of day 0, if the model has one."""
        start: dt.date | None = self.model.start
        return start

    def point(self, draw: int) -> str:
        """The values of one draw, in words.

        Parameters
        ----------
        draw : int
            Its place in `models`.
        """
        return ", ".join(f"{name} = {values[draw]:.4g}" for name, values in self.draws.items())

    def changed(self, change: Callable[[Any], Any]) -> "Uncertain":
        """A copy with the same change made to every draw.

        Parameters
        ----------
        change : callable
            From a model to its changed copy.
        """
        return replace(self, model=change(self.model), models=tuple(map(change, self.models)))

    def with_values(self, values: Mapping[str, Any]) -> "Uncertain":
        """A copy with other values of what is not in doubt.

        Parameters
        ----------
        values : mapping
            As for the model's own `with_values`.
        """
        for label in self.draws:
            if (name := label.partition("@")[0]) in values:
                raise InputError(
                    f"{quoted(name)} is in doubt, so it cannot also be set. Keep one of the two."
                )
        return self.changed(lambda model: model.with_values(values))

    def to_dict(self) -> dict[str, Any]:
        """The central model, the source and the draws."""
        return {"model": self.model, "source": self.source, "draws": self.draws}

    def __repr__(self) -> str:
        spans = (
            "{} from {:.3g} to {:.3g}".format(name, *np.quantile(values, [0.025, 0.975]))
            for name, values in self.draws.items()
        )
        return one_line(
            f"<Uncertain {self.name}: {len(self.models)} draws; 95% with {', '.join(spans)}>"
        )
