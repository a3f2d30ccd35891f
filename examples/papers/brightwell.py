"""Brightwell, House and Luczak (2018): extinction of the subcritical SIS logistic epidemic.

Figures 1 to 6. Figure 1 needs --data. From Figure 2 on, time is in infectious periods.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import Paper

import fadeout as fo

paper = Paper("brightwell", __doc__)
POWERS = range(1, paper.size(8, 3))  # populations of 10 to 10 million
COLOURS = "C0", "C4", "C1", "C5"
SCENARIOS = {3: lambda n: 0.9, 4: lambda n: 1 - 0.1 * (n / 10) ** (-1 / 3)}


def sis(n, r):
    """The chain and its limit laws, with everyone infected at the start."""
    return fo.models.sis(r, 1, infected=n, population=n), fo.Logistic(n, r, 1, infected=n)


def ebola(axes, file):
    """Ten histories that agree with the reports, against the mean field from the peak."""
    infectious = fo.prevalence_from_cases(file, before_report=4.3, after_report=6.9)
    dates, start = pd.to_datetime(infectious.days), infectious.mean.argmax()
    daily = infectious.mean[start] / (4.3 + 6.9)
    for ax in axes:
        ax.plot(dates, infectious.sample(10, seed=1).T, color="black", lw=0.3)
        ax.axvline(dates[start], color="grey", ls="--")
        for r, colour in zip((0.5, 0.6, 0.7, 0.8), COLOURS, strict=True):
            # The peak is taken as steady: each class holds a day's cases for each day of its stay.
            stays = {"E1": 9.4 / 2, "E2": 9.4 / 2, "Ic": 4.3, "Ih": 6.9}
            counts = {name: round(daily * stay) for name, stay in stays.items()}
            model = fo.models.ebola(r, infected=1).with_values(counts)
            mean = fo.mean_field(model, np.arange(len(dates) - start))
            ax.plot(dates[start:], mean["Ic"] + mean["Ih"], colour, label=f"R = {r}")
        ax.tick_params("x", rotation=30)
    axes[0].set(title="Ebola, Sierra Leone", ylabel="People infectious")
    axes[1].set(title="The last stages", xlim=(dates[start + 110], dates[-1]), ylim=(0, 80))


def eradication(axes, file, name, start, rates, late, top):
    """Yearly cases, against exponential decay from the year in which the campaign began."""
    cases = pd.read_csv(file, index_col="date")["count"].loc[start - 15 : late[1]]
    years = np.linspace(start, late[1], 200)
    for ax in axes:
        ax.plot(cases, "k.-")
        ax.axvline(start, color="grey", ls="--")
        for rate, colour in zip(rates, COLOURS, strict=True):
            decay = cases[start] * np.exp(-rate * (years - start))
            ax.plot(years, decay, colour, label=f"Decay of {rate} a year")
        ax.locator_params("x", integer=True, nbins=7)
    axes[0].set(title=f"{name}, world", ylabel="Cases a year")
    axes[1].set(title="The last stages", xlim=late, ylim=(0, top))


# Figure 1: three diseases under control, none of which declined smoothly.
names = "ebola_sierraleone_2014_weekly_sitrep", "smallpox_global_annual", "polio_global_annual"
if all(files := [paper.file(f"series/{name}.csv", "Figure 1") for name in names]):
    figure, rows = plt.subplots(3, 2, figsize=(11, 10))
    ebola(rows[0], files[0])
    eradication(rows[1], files[1], "Smallpox", 1959, (0.05, 0.1, 0.2, 0.4), (1966, 1980), 2.3e5)
    eradication(rows[2], files[2], "Polio", 1988, (0.1, 0.15, 0.2, 0.3), (1997, 2019), 4000)
    for ax in rows[:, 0]:
        ax.legend()
    paper.save(figure, 1)

# Figure 2: the nearer R is to 1, the further runs stray from exponential decay.
figure, axes = plt.subplots(2, 2, figsize=(10, 7))
for ax, r in zip(axes.flat, (0.5, 0.9, 0.99, 0.999), strict=True):
    model = fo.models.sis(r, 1, infected=1000, population=10**6)
    times = np.linspace(0, fo.extinction_time(model, "exact").quantile(0.99), 600)
    runs = fo.simulate(model, runs=10, seed=1, times=times)
    ax.plot(times, runs["I"].T, color="silver", lw=0.6)
    ax.plot(times, runs["I"][runs["end_time"].argmax("run")], "k", lw=0.9, label="Longest of ten")
    ax.plot(times, 1000 * np.exp((r - 1) * times), label="Exponential decay")
    ax.set(title=f"R = {r}", yscale="log", ylim=(0.8, 5000), xlabel="Time", ylabel="Infected")
axes[0, 0].legend()
paper.save(figure, 2)

# Figures 3 and 4: exact values (dots) against the limits (lines), as the population grows.
largest = {}
for number, r_for in SCENARIOS.items():
    figure, rows = plt.subplots(len(POWERS), 4, figsize=(13, 2 * len(POWERS) + 1))
    for row, power in zip(rows, POWERS, strict=True):
        n, r = 10**power, r_for(10**power)
        model, limit = sis(n, r)
        exact = fo.extinction_time(model, "exact")
        with paper.caveats(shown=False):  # how the limit fails in small populations is the point
            gumbel = limit.extinction_time()
        dots, line = (np.linspace(0, exact.quantile(0.995), points) for points in (30, 400))
        mean = fo.mean_prevalence(model, dots)
        curves = [(mean, limit.prevalence)] * 2
        curves += [(exact.pdf(dots), gumbel.pdf), (exact.cdf(dots), gumbel.cdf)]
        for ax, (values, formula) in zip(row, curves, strict=True):
            ax.plot(line, formula(line), "C5", label="Limit")
            ax.plot(dots, values, "k.", ms=4, label="Exact")
        row[0].set_ylabel(f"$N = 10^{power}$, R = {r:.4g}")
        row[1].set_yscale("log")
        largest[number] = r, dots, mean, exact.cdf(dots)
    titles = "Mean infected", "Mean infected, log scale", "Density of extinction", "P(extinct)"
    for ax, title in zip(rows[0], titles, strict=True):
        ax.set_title(title)
    rows[0, 0].legend()
    figure.supxlabel("Time (infectious periods)")
    paper.save(figure, number)

# Figure 5: the total of new cases, against Theorem 7.1 and the bound on its variance.
figure, axes = plt.subplots(1, 2, figsize=(10, 4.5))
sizes = 10 ** np.array(POWERS)
for ax, r_for, title in zip(axes, SCENARIOS.values(), ("R = 0.9", "R tends to 1"), strict=True):
    with paper.caveats(shown=False):
        limits = [sis(n, r_for(n))[1].total_cases() for n in sizes]
    exact = [fo.total_cases(sis(n, r_for(n))[0]) for n in sizes]
    mean, sd = np.transpose([(law.mean(), law.std()) for law in exact]) / sizes
    limit_mean, bound = np.transpose([(law.mean(), law.std()) for law in limits]) / sizes
    ax.errorbar(sizes, mean, 2 * sd, fmt="ko", mfc="white", label="Exact, ± 2 sd")
    ax.plot(sizes, limit_mean, "C5", label="Theorem 7.1")
    ax.plot(sizes, limit_mean + 2 * bound, "C5--", label="Bound on ± 2 sd")
    ax.plot(sizes, limit_mean - 2 * bound, "C5--")
    ax.set(title=title, xscale="log", xlabel="Population", ylabel="New cases a person")
    ax.set_ylim(0, 2 * limit_mean.max())
axes[0].legend()
paper.save(figure, 5)

# Figure 6: extinction comes once the mean has fallen to about 1/(1 - R).
n = 10 ** POWERS[-1]
figure, (top, bottom) = plt.subplots(2, figsize=(8, 7), sharex=True)
times = np.geomspace(1, 20_000, 600)
for r, colour in zip((0.5, 0.9, 0.99, 0.999), COLOURS, strict=True):
    limit = sis(n, r)[1]
    top.plot(times, limit.prevalence(times), colour, label=f"R = {r}")
    with paper.caveats(shown=False):
        bottom.plot(times, limit.extinction_time().cdf(times), colour)
    bottom.axvline(limit.guide_time, color=colour, ls="-.", lw=0.8)
for (r, dots, mean, cdf), marker in zip(largest.values(), "os", strict=True):
    style = {"color": "black", "mfc": "none", "ms": 4}
    top.plot(dots[1:], mean[1:], marker, label=f"Exact, R = {r:.4g}", **style)
    bottom.plot(dots[1:], cdf[1:], marker, **style)
top.set(title=f"N = {n:,}", xscale="log", yscale="log", ylim=(0.1, n), ylabel="Mean infected")
top.legend(loc="upper right", ncols=2)
bottom.set(title="Upright lines: the mean falls to 1/(1 − R)", ylabel="P(extinct)")
bottom.set_xlabel("Time (infectious periods)")
paper.save(figure, 6)

# The paper prints formulas and no table, so "published" is the value of its formula.
for power, r in [(2, 0.9), (5, 0.9), *paper.size([(7, 0.9), (7, 0.999)], [])]:
    model, limit = sis(10**power, r)
    with paper.caveats(shown=False):
        time, cases = limit.extinction_time().mean(), limit.total_cases().mean()
    where = f"N = {10**power:,}, R = {r}"
    paper.compare(f"Mean time, {where}", f"{time:.3f}", fo.extinction_time(model).mean(), ".3f")
    paper.compare(f"Mean new cases, {where}", f"{cases:.1f}", fo.total_cases(model).mean(), ".1f")
for n in (10**4, 10**6):
    excess = fo.extinction_time(sis(n, 1)[0]).mean() - (np.pi / 2) ** 1.5 * n**0.5
    label = f"Mean time less (π/2)^1.5 √N, N = {n:,}, R = 1"
    paper.compare(label, f"{np.log(n):.1f} + O(1)", excess, ".2f")
