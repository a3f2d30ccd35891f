"""Small models drawn at random, each with its own account of what carries infection.

Nothing here uses Fadeout but `Drawn.model`.
"""

from dataclasses import dataclass, field, replace

import numpy as np

import fadeout as fo


@dataclass
class Event:
    """Its rate is `formula`, in the counts, times `factor`, which names a function of time."""

    source: str | None
    target: str | None
    formula: str
    factor: str | None = None
    infects: bool = False


@dataclass
class Drawn:
    people: int = 0  # in each group: N in the formulas
    features: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    initial: dict[str, int] = field(default_factory=dict)
    infected: list[str] = field(default_factory=list)
    reservoirs: list[str] = field(default_factory=list)
    unlisted: list[str] = field(default_factory=list)
    steps: dict[str, dict[float, float]] = field(default_factory=dict)
    season: tuple[float, float] = (0.0, 365.0)  # amplitude and period

    def factor(self, name, t):
        """With its highest value."""
        if name is None:
            return 1.0, 1.0
        times, values = map(np.array, zip(*self.steps[name].items(), strict=True))
        amplitude, period = self.season if name == "contact" else (0, 1)
        now = values[np.searchsorted(times, t, "right") - 1] * (
            1 + amplitude * np.cos(2 * np.pi * t / period)
        )
        return now, values.max() * (1 + amplitude)

    def lifted(self, day, contact):
        before = {time: value for time, value in self.steps["contact"].items() if time < day}
        return replace(self, steps=self.steps | {"contact": before | {day: contact}})

    def model(self):
        amplitude, period = self.season
        seasons = f"*(1 + {amplitude}*cos(2*pi*t/{period}))" if amplitude else ""
        factors = {None: "", "contact": f"*contact{seasons}", "arriving": "*arriving"}
        return fo.Model(
            [
                (f"{e.source or 0} -> {e.target or 0}", f"({e.formula}){factors[e.factor]}")
                for e in self.events
            ],
            {"N": self.people} | {name: fo.Schedule(steps) for name, steps in self.steps.items()},
            self.initial,
            [name for name in self.infected if name not in self.unlisted],
            reservoirs=[name for name in self.reservoirs if name not in self.unlisted],
        )


def draw(seed):
    rng, drawn = np.random.default_rng([14, seed]), Drawn()

    def has(feature, chance):
        if found := rng.random() < chance:
            drawn.features.append(feature)
        return found

    def between(low, high):
        return round(rng.uniform(low, high), 3)

    groups = ["1", "2"] if has("groups", 0.2) else [""]
    vast = has("vast", 0.35)
    people = drawn.people = 10**6 if vast else int(rng.choice([8, 20, 60]))
    stages, water, relapse = has("stages", 0.35), has("water", 0.25), has("relapse", 0.2)
    waning, births = has("waning", 0.2), not vast and has("births", 0.15)
    scheduled = has("schedule", 0.25)
    r = between(0.2, 0.85) if vast or waning or births else between(0.3, 2.5)
    if vast and has("growing", 0.4):
        r = between(2, 3.5)
    recovery = between(0.15, 0.5)
    drawn.steps["contact"] = {0: 1.5, between(3, 20): 0.7} if scheduled else {0: 1.0}
    if has("seasons", 0.12):
        drawn.season = between(0.1, 0.6), float(rng.choice([7, 30, 365]))
    infectors = " + ".join(f"{between(0.8, 1.2)}*I{group}" for group in groups)
    infectors = f"({infectors})/{len(groups)}" + (" + 0.15*W" if water else "")
    contact = r * recovery * (0.5 if water else 1) * (0.7 if relapse else 1)
    for group in groups:
        s, e, i, latent, immune = (name + group for name in "SEILR")
        first = int(rng.integers(1, 5))
        drawn.initial |= {s: people - first, i: first, immune: 0}
        drawn.infected.append(i)
        drawn.events += [
            Event(s, e if stages else i, f"{contact!r}*{s}*({infectors})/N", "contact", True),
            Event(i, immune, f"{recovery * (0.5 if relapse else 1)}*{i}"),
        ]
        if stages:
            drawn.initial[e] = int(rng.integers(0, 3))
            drawn.infected.append(e)
            drawn.events.append(Event(e, i, f"{between(0.2, 1)}*{e}"))
        if relapse:
            drawn.initial[latent] = 0
            drawn.infected.append(latent)
            drawn.events += [
                Event(i, latent, f"{recovery / 2}*{i}"),
                Event(latent, i, f"0.08*{latent}"),
                Event(latent, immune, f"0.08*{latent}"),
            ]
        if water:
            drawn.events.append(Event(None, "W", f"{0.8 / len(groups)}*{i}"))
        if waning:
            drawn.events.append(Event(immune, s, f"{between(0.02, 0.3)}*{immune}"))
        if births:
            drawn.events += [Event(None, s, f"{0.005 * people}"), Event(s, None, f"0.005*{s}")]
    if water:
        drawn.initial["W"] = 0
        drawn.reservoirs.append("W")
        drawn.events.append(Event("W", None, "0.2*W"))
    if has("imports", 0.2):
        drawn.steps["arriving"] = {0: between(0.05, 0.4), between(5, 25): 0.0}
        drawn.events.append(Event(None, f"I{groups[0]}", "1", "arriving", True))
    if has("unlisted", 0.5):
        drawn.unlisted = [name for name in (*drawn.infected, *drawn.reservoirs) if name[0] != "I"]
    return drawn
