"""The forecast's model simulated day by day, keeping only the histories that give the counts.

It shares no code with the filter. Its equations are those of docs/methods/forecast.md.
"""

import math

import numpy as np

import fadeout as fo

FUTURES = 100_000  # histories that are followed past the last count


def reference(local, imported, interval, histories=1_000_000, **model):
    """P(over), P(stopped) and P(over within `later` days), given these counts."""
    return np.mean(simulated(imported, interval, histories, local=local, **model)[1], axis=1)


def simulated(
    imported,
    interval,
    histories,
    *,
    local=None,
    tuning=None,
    r=None,
    dispersion=None,
    reporting=1.0,
    delay=None,
    backfill=None,
    later=0,
    seed=1,
):
    """Counts [day, history]; and whether each was over, had stopped, and was over `later`.

    Give constants, or R below 1. The first case must be an import. `local` counts, if given, are
    those that every history must have; none may come while counts are taken as they come.
    """
    rng, days, generation = np.random.default_rng(seed), len(imported), interval.mean()
    futures = histories if local is None else FUTURES
    w, f = interval.pmf, np.ones(1) if delay is None else delay.pmf
    spell = math.ceil(6 * round(generation, 1) - 1e-9) if r is None else math.ceil(25 * generation)
    if r is not None:
        tuning = fo.Tuning(r, 0.01, 0, 0, 0, noise=0, clustering=0)
    clustering = tuning.clustering if dispersion is None else 0
    first, start, end = np.flatnonzero(imported)[0], -len(f) + 1, days + later + spell

    arrived = np.ones(1) if backfill is None else np.minimum(np.cumsum(backfill.pmf), 1)
    complete = arrived[np.minimum(np.arange(days)[::-1], len(arrived) - 1)]
    last_count = days - 1 if local is None else np.flatnonzero(~np.isnan(local))[-1]
    settled = math.ceil(generation + (first if tuning.contained else 0))
    settled = -math.inf if r is not None else settled

    # Rows are days, as rings. `arrivals` are the imports and their unseen companions.
    pressure = np.zeros((len(w), histories))
    due = np.zeros((len(f), histories), np.int64)
    scores = rng.standard_normal((2, histories))
    ages = [rng.choice(len(f), (n, histories), p=f) for n in imported]
    import_days = np.concatenate([day - age for day, age in enumerate(ages)])
    quiet = np.full(histories, np.inf)
    last_case, stopped = np.full(futures, days - 1), np.ones(futures, bool)
    counts = []

    for day in range(start, end):
        ahead = day + np.arange(len(f))
        shown = (ahead <= last_count) * np.where(ahead < 0, 1, complete[ahead.clip(0, days - 1)])
        past = (f @ shown) ** 2
        variance = past * tuning.drift**2 + (1 - past) * tuning.future_drift**2
        rates = [variance / tuning.r_spread**2, 0.0]
        if tuning.outside:
            rates[1] = (tuning.outside_drift / tuning.outside_spread) ** 2
        kept = np.exp(-np.array(rates)[:, None] / 2 / generation) * np.ones(histories)
        if tuning.drift:
            kept[0] *= rng.random(histories) > past * 0.01 / generation
        scores = kept * scores + np.sqrt(1 - kept**2) * rng.standard_normal(scores.shape)

        now = np.minimum(tuning.r_prior * np.exp(tuning.r_spread * scores[0]), 15)
        spread = np.minimum((now if r is None else r) * pressure[day % len(w)], 1e9)
        wait = tuning.stray_wait * generation
        strays = -math.log1p(-tuning.stray) * np.exp(-quiet / wait) * -math.expm1(-1 / wait)
        outside = tuning.outside / generation * np.exp(tuning.outside_spread * scores[1])
        # The first counts are taken as they come, in place of those that the model would give.
        shares = f * (1 - np.clip(settled - ahead, 0, 1))
        mean = shares.sum() * (spread + (strays + outside) / reporting)
        excess = np.maximum(clustering + tuning.noise**2 * spread, 1e-9)
        infections = rng.poisson(rng.gamma(mean / excess, excess))
        if shares.any():
            some = np.flatnonzero(infections)
            counted = rng.binomial(infections[some], reporting)
            due[np.ix_(ahead % len(f), some)] += rng.multinomial(counted, shares / shares.sum()).T
        sources = infections
        if (arrivals := (import_days == day).sum(axis=0)).any():
            unseen = rng.poisson(rng.gamma(arrivals, 1 / reporting - 1))
            sources = sources + arrivals + unseen
        amount = sources if dispersion is None else rng.gamma(dispersion * sources) / dispersion
        pressure[day % len(w)] = 0
        some = np.flatnonzero(sources)
        pressure[np.ix_((day + np.arange(1, len(w))) % len(w), some)] += np.outer(
            w[1:], amount[some]
        )

        cases = due[day % len(f)].copy()
        due[day % len(f)] = 0
        if day >= days:
            stopped &= (infections == 0) | (day >= days + spell)
            last_case[(cases > 0) & (day <= last_case + spell)] = day
            quiet = np.where(cases > 0, 0, quiet + 1)
        elif local is None:
            counts.append(cases)
            quiet = np.where((cases > 0) | (day == first), 0, quiet + 1)
        else:
            count, share = (0, 1) if day < 0 else (local[day], complete[day])
            fits = np.flatnonzero((rng.binomial(cases, share) == count) | np.isnan(count))
            histories = FUTURES if day == days - 1 else histories
            chosen = fits[np.arange(histories) * len(fits) // histories]
            pressure, due, scores = pressure[:, chosen], due[:, chosen], scores[:, chosen]
            import_days = import_days[:, chosen]
            quiet = np.full(histories, 0 if count > 0 or day == first else quiet[0] + (count == 0))
    return np.array(counts[-days:]), (last_case < days, stopped, last_case < days + later)
