"""Exact chances with R fixed: a coefficient of the generating function, by Cauchy's formula."""

import numpy as np

RADIUS = 0.1  # the error is about its cube


def exact(local, interval, r, dispersion=None, reporting=1.0, delay=None, backfill=None):
    """P(over) and P(stopped), for up to about seven cases. Those of day 0 have no parent."""
    local, k = np.asarray(local, float), dispersion or 1e7
    w, f = interval.pmf, np.ones(1) if delay is None else delay.pmf
    today, before, days = len(local), len(f), np.flatnonzero(local[1:] > 0) + 1
    arrived = np.ones(1) if backfill is None else np.cumsum(backfill.pmf)
    shown = arrived[np.minimum(np.arange(today)[::-1], len(arrived) - 1)] * ~np.isnan(local)

    circles = [RADIUS * np.exp(2j * np.pi * np.arange(n) / n) for n in local[days].astype(int) + 2]
    points = (
        np.array(np.meshgrid(*circles)).reshape(len(days), -1) if len(days) else np.ones((0, 1))
    )
    wanted = np.prod(points ** -local[days, None], axis=0)
    marks = np.zeros((today, points.shape[1]), np.clongdouble)
    marks[days] = points
    marks = 1 - shown[:, None] * (1 - marks)

    def chance(counted_later, line_later):
        """Of the counts, where a case after today, and an infection after today, weigh so much."""
        later = np.ones((len(f) + len(w), points.shape[1]))
        z = np.r_[np.zeros((before, points.shape[1])), marks, counted_later * later]
        line, spawn = np.full((2, *z.shape), line_later, np.clongdouble)
        for day in range(before + today - 1, -1, -1):
            spawn[day] = (1 + r * (1 - w[1:] @ line[day + 1 : day + len(w)]) / k) ** -k
            line[day] = (1 - reporting + reporting * (f @ z[day : day + len(f)])) * spawn[day]
        share, first = reporting * max(shown[0], 0.1), spawn[before - np.arange(len(f))]
        return (wanted * (f @ (share * first / (1 - (1 - share) * first))) ** local[0]).sum().real

    unseen = 0.0
    for _ in range(5000):
        unseen = (1 - reporting) * (1 + r * (1 - unseen) / k) ** -k
    return np.array([chance(0, unseen), chance(1, 0)], float) / float(chance(1, 1))
