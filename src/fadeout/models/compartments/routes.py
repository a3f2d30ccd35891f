"""Which compartments can lead to a new infection, read from a model's transitions.

A user lists the infected. Whatever else infection fills, and can come back from, also keeps it
alive: a latent stage, water, a vector. The susceptible do not, though they too lead to infection.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fadeout.core.errors import quoted
from fadeout.models.compartments import form
from fadeout.models.compartments.transition import Transition


def reached(start: Iterable[str], links: Collection[tuple[str, str]]) -> set[str]:
    """`start`, and all that it leads to."""
    found = set(start)
    while new := {end for begin, end in links if begin in found} - found:
        found |= new
    return found


def person_flows(transitions: Sequence[Transition]) -> set[tuple[str, str]]:
    """From where to where one individual moves. Shedding and births move no one."""
    shed = {
        (name, cause)
        for event in transitions
        if not event.losses
        for name in event.gains
        for cause in form.drivers(event.rate)
    }
    return {
        (source, event.gains[0])
        for event in transitions
        if len(event.gains) == 1 and event.change(event.gains[0]) == 1
        for source in event.losses
        if len(event.losses) == 1 or (source, event.gains[0]) not in shed  # W, in S + W -> I
    }


def same_kind(start: Iterable[str], transitions: Sequence[Transition]) -> set[str]:
    """The compartments among which the individuals of `start` move, in either direction."""
    flows = person_flows(transitions)
    return reached(start, flows | {(end, begin) for begin, end in flows})


@dataclass(frozen=True)
class _Reading:
    """zero: the parameters that are always 0. ending: those that are 0 in the end."""

    transitions: Sequence[Transition]
    initial: Mapping[str, int]
    listed: Collection[str]
    zero: Collection[str]
    ending: Collection[str]

    def _drivers(self, event: Transition, absent: Collection[str] = ()) -> set[str]:
        rate = form.without(event.rate, {*self.zero, *absent})
        return {name for name in form.drivers(rate) if name in self.initial}

    def _happens(self, event: Transition, absent: Collection[str]) -> bool:
        return not form.vanishes_without(event.rate, {*self.zero, *absent})

    @cached_property
    def _flows(self) -> set[tuple[str, str]]:
        return person_flows(self.transitions)

    def _moved(self, event: Transition) -> set[str]:
        """Who is changed by it, and not merely used up."""
        if len(event.losses) < 2 or not event.gains:
            return {*event.losses}
        return {name for name in event.losses if (name, event.gains[0]) in self._flows}

    def _is_contact(self, event: Transition) -> bool:
        """Whether someone is changed by meeting something else."""
        return bool(event.gains and self._drivers(event) - self._moved(event))

    @cached_property
    def _at_risk(self) -> set[str]:
        contacts = filter(self._is_contact, self.transitions)
        return {name for event in contacts for name in self._moved(event)} - {*self.listed}

    @cached_property
    def _downstream(self) -> set[str]:
        """All that infection can add to."""
        links = {
            (cause, name)
            for event in self.transitions
            for cause in self._drivers(event)
            for name in event.gains
        }
        return reached(self.listed, links)

    @cached_property
    def _can_run_out(self) -> set[str]:
        """Those that, once all empty, stay so: as infected animals do, but not the newborn."""
        empty = {name for event in self.transitions for name in event.losses} - self._at_risk
        while refilled := empty & {
            name
            for event in self.transitions
            if self._happens(event, empty)
            for name in event.gains
        }:
            empty -= refilled
        return empty

    def _never_infected(self, carriers: set[str]) -> set[str]:
        """Where the susceptible and the newborn get to by themselves, such as the vaccinated."""
        apart = [
            event
            for event in self.transitions
            if carriers.isdisjoint([*event.gains, *event.losses]) and not self._is_contact(event)
        ]
        born = {name for event in apart if not self._drivers(event) for name in event.gains}
        return reached(self._at_risk | born, person_flows(apart))

    def _infects_others(self, event: Transition, carriers: set[str]) -> set[str]:
        """What drives the event without being the one who is changed, as water and vectors do."""
        outside = self._drivers(event, carriers) - self._moved(event)
        others = outside - self._at_risk
        suspects = (others & self._downstream) or (others & self._can_run_out)
        if outside & self._at_risk and self._happens(event, carriers | suspects):
            return set()  # imports in proportion to the whole population
        return suspects

    def _relapses(self, name: str, carriers: set[str], by_themselves: set[str]) -> bool:
        """Whether people who become carriers `by_themselves` are in a latent stage.

        Otherwise they are susceptible, and their infection comes from outside.
        """
        spreads = any(
            sum(map(event.change, carriers)) > 0 and not carriers.isdisjoint(self._drivers(event))
            for event in self.transitions
        )
        if name not in self._downstream or not (spreads or self._at_risk):
            return False  # with no transmission at all, this is the only way to be infected
        if name not in self._at_risk:
            return name not in self._never_infected(carriers)
        # They can be reinfected too, as in tuberculosis. The susceptible are then another class,
        # who never fall ill by themselves, and only infection leads from there to here.
        entries = [event for event in self.transitions if name in event.gains]
        if not all(self._is_contact(event) or carriers & {*event.losses} for event in entries):
            return False
        others = (same_kind([name], self.transitions) & self._at_risk) - by_themselves
        sources = {source for event in entries for source in event.losses}
        return any(other in sources or self.initial[other] > self.initial[name] for other in others)

    def _next(self, carriers: set[str]) -> set[str]:
        sparks = [  # the events that can make a carrier when there is none
            event
            for event in self.transitions
            if not carriers.isdisjoint(event.gains) and self._happens(event, carriers)
        ]
        if found := {name for event in sparks for name in self._infects_others(event, carriers)}:
            return found
        lasting = [event for event in sparks if self._happens(event, {*carriers, *self.ending})]
        by_themselves = {name for event in lasting for name in event.losses}
        return {name for name in by_themselves if self._relapses(name, carriers, by_themselves)}

    def carriers(self) -> set[str]:
        carriers = set(self.listed)
        while found := self._next(carriers) - carriers:
            carriers |= found
        return carriers


class Routes(NamedTuple):
    """The infected and the reservoirs, in full, and what a user should know of this reading."""

    infected: tuple[str, ...]
    reservoirs: tuple[str, ...]
    notes: tuple[str, ...] = ()


def _shed_into(transitions: Sequence[Transition], infected: Collection[str]) -> list[str]:
    """The listed compartments that no one enters or leaves for another, but that infect people."""
    moves = {name for flow in person_flows(transitions) for name in flow}
    infect = {
        name
        for event in transitions
        if event.losses and not {*event.gains}.isdisjoint(infected)
        for name in form.drivers(event.rate)
    }
    return (
        [name for name in infected if name in infect and name not in moves]
        if moves & {*infected}
        else []
    )


def read_routes(
    transitions: Sequence[Transition],
    initial: Mapping[str, int],
    given: Routes,
    counted: Sequence[Transition] | None,
    zero: Collection[str],
    ending: Collection[str],
) -> Routes:
    """`given`, with whatever it lacks. `counted`: the transitions that the user calls cases."""
    infected, reservoirs, notes = set(given.infected), set(given.reservoirs), []
    for name in _shed_into(transitions, given.infected):
        if counted is None:
            notes.append(
                f"{quoted(name)} is listed as infected, so all that is shed into it counts as new "
                "cases, and in R. If it is water or the like, list it under reservoirs."
            )
        elif not any(name in event.gains for event in counted):
            infected.remove(name)
            reservoirs.add(name)
    known = infected | reservoirs
    unlisted = _Reading(transitions, initial, known, zero, ending).carriers() - known
    hosts = same_kind(infected, transitions) if unlisted else set()
    for name in (name for name in initial if name in unlisted):
        (infected if name in hosts else reservoirs).add(name)
        role = "among the infected" if name in hosts else "as a reservoir"
        notes.append(f"{quoted(name)} can lead to new infections, so it was included {role}.")
    return Routes(
        tuple(name for name in initial if name in infected),
        tuple(name for name in initial if name in reservoirs),
        tuple(notes),
    )
