"""Exact simulation of the models that people write, against a plain SEIR and against rebop."""

import tempfile

import numpy as np
import rebop
from measure import process, report, seconds

import fadeout as fo

AGES = 16
CONTACTS = 1 + 4 * np.exp(-abs(np.subtract.outer(*[np.arange(AGES)] * 2)))
CONTACTS /= CONTACTS.sum(axis=1).mean()


def cost(model, runs, **stops):
    """Nanoseconds an event on one core, and the events in a run."""
    events = float(fo.simulate(model, runs, seed=1, workers=1, **stops)["events"].sum())
    elapsed = seconds(lambda: fo.simulate(model, runs, seed=1, workers=1, **stops), 5, False)
    return 1e9 * elapsed / events, events / runs


def peer_cost(reactions, initial, days, events):
    """By mass action, which is rebop's fastest form, in the better of its two layouts."""
    system = rebop.Gillespie()
    for reaction in reactions:
        system.add_reaction(*reaction)
    times = [
        seconds(lambda dense=sparse: system.run(initial, days, 1, rng=1, sparse=dense), 3, False)
        for sparse in (True, False)[: 1 + (len(reactions) < 1000)]  # else dense takes minutes
    ]
    return 1e9 * min(times) / events


def seir(season="1"):
    events = [
        ("S -> E", f"beta*{season}*S*I/N"),
        *(("E -> I", "sigma*E"), ("I -> R", "gamma*I"), ("0 -> S", "mu*N")),
        *((f"{name} -> 0", f"mu*{name}") for name in "SEIR"),
    ]
    values = {"beta": 0.5, "sigma": 0.25, "gamma": 0.2, "mu": 1e-4, "N": 200_000}
    return fo.Model(events, values, {"S": 199_900, "E": 0, "I": 100, "R": 0}, ["E", "I"])


def aged(people=20_000):
    """As one Model, as a Metapopulation, and as reactions."""
    events, reactions, initial = [], [], {}
    for age in range(AGES):
        force = " + ".join(f"{CONTACTS[other, age]:.6f}*I{other}" for other in range(AGES))
        events += [(f"S{age} -> E{age}", f"beta*S{age}*({force})/N")]
        events += [(f"E{age} -> I{age}", f"sigma*E{age}"), (f"I{age} -> R{age}", f"gamma*I{age}")]
        initial |= {f"S{age}": people - 10, f"E{age}": 0, f"I{age}": 10, f"R{age}": 0}
        reactions += [(0.25, [f"E{age}"], [f"I{age}"]), (0.2, [f"I{age}"], [f"R{age}"])]
        reactions += [
            (0.5 * CONTACTS[x, age] / people, [f"S{age}", f"I{x}"], [f"E{age}", f"I{x}"])
            for x in range(AGES)
        ]
    values = {"beta": 0.5, "sigma": 0.25, "gamma": 0.2, "N": people}
    model = fo.Model(events, values, initial, [name for name in initial if name[0] in "EI"])
    one = fo.models.seir(2.5, 5, 10, people, latent_period=4)
    return model, fo.Metapopulation([one] * AGES, coupling="contacts", matrix=CONTACTS), reactions


def country(people, regions, infected):
    rng = np.random.default_rng(1)
    sizes, places = rng.lognormal(0, 0.8, regions), rng.uniform(0, 500, (regions, 2))
    near = sizes / (1 + np.linalg.norm(places[:, None] - places, axis=2)) ** 2
    np.fill_diagonal(near, 0)
    whole = fo.models.sir(2, 5, infected, people)
    return fo.Metapopulation.split(whole, sizes.tolist(), strength=0.1, matrix=near)


def against_plain(work, model, runs, most, **stops):
    """The plain SEIR is timed before and after, since the machine's speed drifts."""
    before = cost(seir(), 128, until=365)[0]
    own, events = cost(model, runs, **stops)
    plain = (before + cost(seir(), 128, until=365)[0]) / 2
    report(f"{work} ({own:.3g} ns an event)", own / plain, "times plain", most)
    return own, events


def against_peer(own, events, reactions, initial, days):
    report("  against rebop", peer_cost(reactions, initial, days, events) / own, "times faster")


def ring(people, regions):
    """As a Metapopulation and as reactions. Even coupling would take a million of those."""
    whole = fo.models.sir(2, 5, regions, people)
    ties = 0.05 * sum(np.roll(np.eye(regions), shift, axis=1) for shift in (-1, 1))
    links = np.eye(regions) + ties
    reactions = [(0.2, [f"I{x}"], [f"R{x}"]) for x in range(regions)]
    for x, y in zip(*np.nonzero(links), strict=True):
        rate = 0.4 * links[x, y] * regions / people
        reactions.append((rate, [f"S{y}", f"I{x}"], [f"I{y}", f"I{x}"]))
    initial = {f"S{x}": people // regions - 1 for x in range(regions)}
    initial |= {f"I{x}": 1 for x in range(regions)}
    return fo.Metapopulation.split(whole, regions, matrix=ties), reactions, initial


plain, events = cost(seir(), 256, until=365)
report("plain SEIR with births", plain, "ns an event")
flows = [(0.5 / 200_000, ["S", "I"], ["E", "I"]), (0.25, ["E"], ["I"]), (0.2, ["I"], ["R"])]
flows += [(20, [], ["S"]), *((1e-4, [name], []) for name in "SEIR")]
against_peer(plain, events, flows, seir().initial, 365)

# rebop has no time in its rates.
against_plain("the same with seasons", seir("(1 + 0.1*cos(2*pi*t/365))"), 256, 3, until=365)
window = {"quarantine": 0.5, "quarantine_start": 60, "quarantine_end": 150}
coelho = fo.models.seiahr(1.7, infected=50, population=200_000, **window)
against_plain("SEIAHR with Coelho's quarantine", coelho, 256, 3)

model, groups, flows = aged()
against_peer(*against_plain("SEIR in 16 age groups", model, 8, 25), flows, model.initial, 1000)
against_plain("  as a Metapopulation", groups, 8, 25)

even = fo.Metapopulation.split(fo.models.sir(2, 5, 1000, 10**6), 1000, strength=0.1)
against_plain("SIR in 1,000 regions, coupled evenly", even, 16, 12)
against_plain("  by gravity", country(10**6, 1000, 1000), 16, 12)
model, flows, initial = ring(100_000, 1000)
against_peer(*against_plain("  in a ring", model, 100, 12), flows, initial, 1000)

nation = country(67_000_000, 400, 50)
leaping = seconds(lambda: fo.simulate(nation, 2, seed=1, method="leap", workers=1), 3) / 2
report("67 million people in 400 regions, leaping", leaping, "s a run", 2)

script = "import fadeout as fo; fo.simulate(fo.models.sir(1.5, 5, 10, 10**6), 2, method='leap')"
with tempfile.TemporaryDirectory() as folder:
    first, again = (process("-c", script, NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
report("the leap engine's first compilation", first - again, "s", 8)
