"""Plain methods for the drawn models. Runs are by Gillespie's with thinning, all abreast."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp


class Runs(NamedTuple):
    """end: infinite if it had not come by the horizon. infected, free: on the day watched.

    stopped: the day on which a run was stopped for its cases, or else NaN.
    """

    end: np.ndarray
    cases: np.ndarray
    infected: np.ndarray
    free: np.ndarray
    stopped: np.ndarray


def changes(drawn):
    return np.array(
        [[(name == e.target) - (name == e.source) for name in drawn.initial] for e in drawn.events]
    )


def rates(drawn, counts, t):
    scope = dict(zip(drawn.initial, counts, strict=True))
    return np.array(
        [
            eval(e.formula, {"N": drawn.people}, scope) * drawn.factor(e.factor, t)[0]
            for e in drawn.events
        ]
    )


def mean_field(drawn, times):
    """[time, compartment]."""
    change, start = changes(drawn), list(drawn.initial.values())
    options = {"t_eval": times, "rtol": 1e-7, "atol": 1e-9}
    return solve_ivp(
        lambda t, x: rates(drawn, x, t) @ change, (0, max(times)), start, **options
    ).y.T


def r_and_growth(drawn, counts, t):
    """By the next-generation matrix, with the uninfected at these counts."""
    carries = np.isin(list(drawn.initial), drawn.infected + drawn.reservoirs)
    clear, change = np.where(carries, 0, counts), changes(drawn)[:, carries]
    ones = np.eye(len(clear))[carries]
    each = np.array([rates(drawn, clear + one, t) - rates(drawn, clear, t) for one in ones])
    whole, new = each @ change, each * [event.infects for event in drawn.events] @ change
    r = np.linalg.eigvals(np.linalg.solve(new - whole, new)).real.max()
    return r, np.linalg.eigvals(whole).real.max()


def simulate(drawn, runs, seed, horizon, watched, daily=np.inf, further=np.inf):
    """A run stops at `daily` cases from one noon to the next, or `further` after `watched`."""
    rng, names, change = np.random.default_rng(seed), list(drawn.initial), changes(drawn)
    formulas = [compile(event.formula, "rate", "eval") for event in drawn.events]
    infects = np.array([event.infects for event in drawn.events])
    ill = np.isin(names, drawn.infected)
    carries = ill | np.isin(names, drawn.reservoirs)
    sealed = max(drawn.steps.get("arriving", [0]))
    counts = np.tile(list(drawn.initial.values()), (runs, 1))
    t, cases, end, seen = np.zeros(runs), np.zeros(runs), np.zeros(runs), counts.copy()
    day, today, since = np.zeros((3, runs))
    going, stopped = np.arange(runs), np.full(runs, np.nan)
    while len(going):
        scope = dict(zip(names, counts[going].T.astype(float), strict=True))
        scope["N"] = drawn.people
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
        today[who] = today[who] * (day[who] == t[who].round()) + infects[what]
        day[who] = t[who].round()
        since[who] += infects[what] * (t[who] > watched)
        enough = who[(today[who] >= daily) | (since[who] >= further)]
        stopped[enough], t[enough] = day[enough], horizon
        going = going[
            (t[going] < horizon) & (counts[going][:, carries].any(axis=1) | (t[going] < sealed))
        ]
    end[counts[:, carries].any(axis=1)] = np.inf
    return Runs(end, cases, seen[:, ill].sum(axis=1), ~seen[:, carries].any(axis=1), stopped)
