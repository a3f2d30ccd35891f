"""A plain simulator for the drawn models: Gillespie's method with thinning, all runs abreast."""

from typing import NamedTuple

import numpy as np


class Runs(NamedTuple):
    """end: infinite if it had not come by the horizon. infected, free: on the day watched."""

    end: np.ndarray
    cases: np.ndarray
    infected: np.ndarray
    free: np.ndarray


def simulate(drawn, runs, seed, horizon, watched):
    rng, names = np.random.default_rng(seed), list(drawn.initial)
    change = np.array(
        [[(name == e.target) - (name == e.source) for name in names] for e in drawn.events]
    )
    formulas = [compile(event.formula, "rate", "eval") for event in drawn.events]
    infects = np.array([event.infects for event in drawn.events])
    ill = np.isin(names, drawn.infected)
    carries = ill | np.isin(names, drawn.reservoirs)
    sealed = max(drawn.steps.get("arriving", [0]))
    counts = np.tile(list(drawn.initial.values()), (runs, 1))
    t, cases, end, seen = np.zeros(runs), np.zeros(runs), np.zeros(runs), counts.copy()
    going = np.arange(runs)
    while len(going):
        scope = dict(zip(names, counts[going].T.astype(float), strict=True))
        plain = [np.broadcast_to(eval(formula, {}, scope), len(going)) for formula in formulas]
        highest = [drawn.factor(event.factor, 0.0)[1] for event in drawn.events]
        bounds = np.cumsum(np.transpose(plain) * highest, axis=1)
        with np.errstate(divide="ignore"):
            t[going] += rng.exponential(size=len(going)) / bounds[:, -1]
        now = np.minimum(t[going], horizon)
        picked = (rng.random(len(going))[:, None] * bounds[:, -1:] < bounds).argmax(axis=1)
        shares = [
            np.broadcast_to(np.divide(*drawn.factor(e.factor, now)), len(going))
            for e in drawn.events
        ]
        happens = rng.random(len(going)) < np.array(shares)[picked, np.arange(len(going))]
        happens &= t[going] < horizon
        who, what = going[happens], picked[happens]
        carried = counts[who][:, carries].any(axis=1)
        counts[who] += change[what]
        cases[who] += infects[what]
        end[who[carried]] = t[who[carried]]
        early = who[t[who] <= watched]
        seen[early] = counts[early]
        going = going[
            (t[going] < horizon) & (counts[going][:, carries].any(axis=1) | (t[going] < sealed))
        ]
    end[counts[:, carries].any(axis=1)] = np.inf
    return Runs(end, cases, seen[:, ill].sum(axis=1), ~seen[:, carries].any(axis=1))
