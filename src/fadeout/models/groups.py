"""The groups of a renewal process: reading their values, and who can infect whom."""

from collections.abc import Callable, Mapping, Sequence, Sized
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.errors import InputError

MAX_GROUPS = 50
MAX_PEOPLE = 10**12
_ROUNDING = 1e-12  # an eigenvalue this near 1 is 1

Value = TypeVar("Value")


class Groups(NamedTuple):
    """A model's values as arrays. A model without groups has one.

    history: [group, day]. mixing: [infector, infectee], with a dominant eigenvalue of 1.
    population: [group], infinite where susceptibles never run short. immune, fatality: [group].
    """

    history: Array
    mixing: Array
    population: Array
    immune: Array
    fatality: Array

    @property
    def susceptible(self) -> Array:
        """[group]: once the history is over."""
        return np.asarray(self.population - self.immune - self.history.sum(axis=1))

    def mixing_after(self, infections: Array | float = 0.0) -> Array:
        """The mixing with those still susceptible, after so many more infections in each group."""
        lacking = self.immune + self.history.sum(axis=1) + infections
        return np.asarray(self.mixing * np.maximum(1 - lacking / self.population, 0))


def checked_names(groups: Any) -> tuple[str, ...]:
    if groups is None:
        return ()
    names = list(groups) if is_many(groups) else [None]
    # A name becomes part of a column's, in which NetCDF allows no slash.
    usable = all(isinstance(name, str) and name.strip() and "/" not in name for name in names)
    if not usable or len(set(names)) < len(names):
        raise InputError("groups must list distinct names with no slash, like ['young', 'old'].")
    checks.count("The number of groups", len(names), most=MAX_GROUPS)
    return tuple(map(str, names))


def by_name(quantity: str, groups: Sequence[str]) -> list[str]:
    """What a quantity is called in each group."""
    return [f"{quantity}_{group}" for group in groups]


def is_many(value: Any) -> bool:
    return np.iterable(value) and isinstance(value, Sized) and not isinstance(value, str | set)


def _has_names(values: Any) -> bool:
    labels = values.keys() if hasattr(values, "keys") else ()
    return any(isinstance(label, str) for label in labels)


def for_each(
    name: str, values: Any, groups: Sequence[str], read: Callable[[Any], Value]
) -> Value | tuple[Value, ...]:
    """A value for each group, from a list in their order or by their names; with none, just one."""
    if not groups:
        if is_many(values):
            raise InputError(f"{name} has several values. Give one, or name the groups.")
        return read(values)
    if isinstance(values, Mapping) or _has_names(values):
        values = [values[group] for group in groups] if {*values.keys()} == {*groups} else None
    if not is_many(values) or len(values) != len(groups):
        raise InputError(f"{name} needs a value for each group. Give one for {', '.join(groups)}.")
    return tuple(read(value) for value in values)


def rows_of(table: Any) -> Any:
    """A DataFrame's rows keep their labels, so that its columns may come in any order."""
    return [row for _, row in table.iterrows()] if hasattr(table, "iterrows") else table


def checked_mixing(mixing: Any, groups: Sequence[str]) -> Any:
    if not groups:
        raise InputError("mixing is between groups. Name them with groups, or leave it out.")

    def row(values: Any) -> Any:
        return for_each("A row of mixing", values, groups, entry)

    def entry(value: Any) -> float:
        return checks.number("An entry of mixing", value, least=0, most=1e100)

    if hasattr(mixing, "iterrows"):  # a DataFrame's own keys are its columns
        mixing = dict(mixing.iterrows()) if _has_names(mixing.T) else rows_of(mixing)
    matrix = for_each("mixing", mixing, groups, row)
    if not dominant_r(np.array(matrix)):
        raise InputError(
            "Under this mixing no chain of infection can go on, so it cannot be scaled to r. Let "
            "some group infect itself, directly or through others."
        )
    return matrix


def reaches(mixing: Array) -> Array:
    """[from, to]: whether a case's line of descent can enter that group, or starts there."""
    linked = (mixing > 0) | np.eye(len(mixing), dtype=bool)
    for _ in range(len(mixing).bit_length()):
        linked = linked @ linked
    return np.asarray(linked)


def _r_of_circles(mixing: Array, linked: Array) -> Array:
    """[group]: the dominant eigenvalue among the groups that it both infects and is infected by."""
    circles, found = linked & linked.T, np.zeros(len(mixing))
    for first in set(circles.argmax(axis=1).tolist()):
        members = circles[first]
        found[members] = np.abs(np.linalg.eigvals(mixing[np.ix_(members, members)])).max()
    return found


def dominant_r(mixing: Array) -> float:
    """The dominant eigenvalue."""
    return float(r_by_group(mixing).max())


def r_by_group(mixing: Array) -> Array:
    """[group]: the factor by which a case's descendants grow each generation, in the long run."""
    if len(mixing) == 1:
        found = mixing[0]
    else:
        linked = reaches(mixing)
        found = (linked * _r_of_circles(mixing, linked)).max(axis=1)
    return np.where(np.abs(found - 1) < _ROUNDING, 1.0, found)
