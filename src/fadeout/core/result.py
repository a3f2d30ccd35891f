"""What every result can do."""

import datetime as dt
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar

import numpy as np

from fadeout.core.arrays import Array
from fadeout.core.messages import Note, as_note
from fadeout.core.progress import working
from fadeout.core.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from _typeshed import DataclassInstance
    from matplotlib.axes import Axes

SCHEMA_VERSION = 1
Settings = TypeVar("Settings", bound="DataclassInstance")


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON. Infinite and missing numbers become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        return str(value)  # of a note, only the text
    if isinstance(value, int | None):
        return value
    if isinstance(value, Result):
        return plain(value.summary())
    if hasattr(value, "to_dict"):
        return plain(value.to_dict())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dt.date):
        return value.isoformat()
    return value


def report_module(module: str) -> Any:
    """A module of the report layer, loaded only now so that no solver needs it or Matplotlib."""
    return import_module(f"fadeout.report.{module}")


def notebook_cell(subject: object) -> str:
    """A result, counts or a model, as a notebook shows it."""
    return str(report_module("html.page").cell(subject))


class SpreadLike(Protocol):
    """The type of `Result.spread`: a `Spread`, which is itself a result and so is defined later."""

    @property
    def draws(self) -> Mapping[str, Array]:
        """Each parameter's value in each draw."""

    @property
    def outcomes(self) -> Mapping[str, Callable[[], Any]]:
        """What computes each outcome's mean and variance in each draw."""

    @property
    def shares(self) -> Mapping[str, Any]:
        """Each outcome's variance, as shares by `chance` and `parameters`."""

    def to_pandas(self) -> "pd.DataFrame":
        """The shares as a table."""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the shares."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """An answer, with what is needed to get it again. The base class of the results.

    Print one to read it in words. It is frozen, and can be pickled.

    Attributes
    ----------
    method : str
        How it was computed.
    inputs : mapping
        What it was computed from.
    seed : int or None
        The seed that repeats its random draws, where one is recorded.
    notes : tuple of Note
        Its caveats, and what was assumed. Each is a `str` with a `code` and a `remedy`.
    version : str
        The version of Fadeout that made it.
    spread : Spread or None
        For an `Uncertain` model, how much of the spread is chance and how much each parameter.

    Examples
    --------
    >>> import fadeout as fo
    >>> result = fo.BirthDeath(birth=0.1, death=0.2, infected=5).extinction_time()
    >>> isinstance(result, fo.Result), result.method
    (True, 'exact')
    >>> result.to_dict()["probability"]
    1.0
    >>> list(result.to_pandas())
    ['time', 'cdf', 'sf']
    """

    kind: ClassVar[str]  # the result's name in JSON
    view: ClassVar[str]  # the older name of `kind`

    method: str
    inputs: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    notes: tuple[str, ...] = ()
    version: str = __version__
    spread: SpreadLike | None = None

    def __post_init__(self) -> None:
        # Whatever was read into a model holds for every answer about it.
        read = getattr(self.inputs.get("model"), "notes", ())
        new = [note for note in read if note not in self.notes]
        object.__setattr__(self, "notes", tuple(map(as_note, (*new, *self.notes))))

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            cls.view = cls.kind

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The figures that answer the question."""

    @abstractmethod
    def to_pandas(self) -> "pd.DataFrame":
        """The result's curve or table."""

    def _records(self) -> list[Any]:
        """The counts among the inputs, which this layer knows by their `questions`."""

        def within(value: Any) -> list[Any]:
            if isinstance(value, Mapping):
                return [found for each in value.values() for found in within(each)]
            return [value] if isinstance(getattr(value, "questions", None), tuple) else []

        return within(self.inputs)

    @property
    def questions(self) -> tuple[Any, ...]:
        """Each `Question` that reading its counts raised."""
        return tuple({x.text: x for record in self._records() for x in record.questions}.values())

    @working()
    def to_dict(self) -> dict[str, Any]:
        """The result in the types of JSON. Infinite and missing numbers become None."""
        record = {
            "schema_version": SCHEMA_VERSION,
            "result": self.kind,
            **({"questions": self.questions} if self._records() else {}),
            **self.summary(),
            **({} if self.spread is None else {"spread": self.spread}),
            "method": self.method,
            "notes": self.notes,
            "inputs": self.inputs,
            "seed": self.seed,
            "version": self.version,
        }
        return dict(plain(record))

    @working()
    def briefing(self) -> Any:
        """The whole result in words, as a `fadeout.report.briefing.Briefing`, which prints."""
        return report_module("views").briefing_of(self)

    @working("Drawing")
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the result, and return the main axes.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default on a new figure.
        """
        axes: Axes = report_module("plots").plot(self, ax)
        return axes

    @working("Making the page")
    def to_html(self, path: str | Path | None = None, *, title: str | None = None) -> str:
        """The result as the text of one web page that works offline.

        Parameters
        ----------
        path : str or Path, optional
            A file to write it to as well.
        title : str, optional
            In place of the question. A forecast's own names the disease and the place, if known.
        """
        html = report_module("html.page")
        page: str = html.page(self, title=title)
        if path is not None:
            html.save(page, Path(path))
        return page

    def with_notes(self, notes: Iterable[str]) -> Self:
        """The same result, with those of `notes` that it lacks.

        Parameters
        ----------
        notes : iterable of str
            Sentences to add after its own.
        """
        new = [note for note in dict.fromkeys(notes) if note not in self.notes]
        return replace(self, notes=(*self.notes, *new)) if new else self

    def _inputs_as(self, kind: type[Settings]) -> Settings:
        """The question's settings dataclass, from which `inputs` was made.

        Only `inputs` is stored, since callers may construct or replace a result with it alone.
        """
        names = {each.name for each in fields(kind)}
        return kind(**{name: value for name, value in self.inputs.items() if name in names})

    def __getstate__(self) -> dict[str, Any]:
        """The fields, without what has been cached."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _repr_html_(self) -> str:
        return notebook_cell(self)

    def __repr__(self) -> str:
        return str(self.briefing().short_text(Note("briefing.print_briefing")))
