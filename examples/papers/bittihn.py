"""Bittihn and Golestanian (2020): splitting a population lowers the epidemic's peak.

Figures 1 to 4, none of which needs data.
"""

import matplotlib.pyplot as plt
import numpy as np
from common import Paper

import fadeout as fo

paper = Paper("bittihn", __doc__)


def split(population, infected, communities, seeding, runs):
    model = fo.models.sir(0.1 / 0.07, 1 / 0.07, infected, population)
    method, runs = paper.size("exact", "leap"), paper.size(runs, 4)
    return fo.partition(model, communities, seeding=seeding, runs=runs, seed=1, method=method)


def name(result):
    number = len(result.sizes)
    return f"{number} communities" if number > 1 else "Undivided"


def course(ax, result, colour, band=(2.5, 97.5)):
    runs = result.simulated
    ax.plot(runs.times, runs.infected.mean(axis=0), colour, label=name(result))
    low, high = np.percentile(runs.infected, band, axis=0)
    ax.fill_between(runs.times, low, high, color=colour, alpha=0.25, lw=0)
    ax.set(xlabel="Day", ylabel="People infected", xlim=(0, 900))


def shares(ax, values, total, bins, colour, label=None):
    weights = np.full(len(values), 1 / total)
    ax.hist(values, bins, weights=weights, color=colour, alpha=0.6, label=label)


def peaks(ax, result, uniform, colour):
    """The paper draws equation 8 for uniform seeding, however the runs were seeded."""
    percent = 100 * result.simulated.peaks / result.population
    shares(ax, percent, len(percent), np.arange(0, 6, 0.05), colour)
    ax.axvline(100 * uniform.formula_peak / result.population, color=colour, ls="--")
    ax.set(xlabel="Infected at the peak (%); dashed: equation 8", ylabel="Share of runs")


def peak_times(ax, result, colour):
    runs, days, width = result.simulated, np.arange(100, 601), 10
    total = len(runs.peaks) * len(result.sizes)
    shares(ax, runs.peak_time.times, total, days[::width], colour, name(result))
    if len(result.sizes) > 1:
        scale = width * (1 - result.spared)
        ax.plot(days, scale * result.peak_time_gumbel.pdf(days), "k--", lw=1, label="Equation 12")
        ax.plot(days, scale * result.peak_time.pdf(days), "k", lw=1, label="Branching")
    ax.set(xlabel="Day of a community's peak", ylabel="Share of communities")


# Figure 1: a million people and ten first cases, undivided and in ten communities.
whole, ten = (split(10**6, 10, number, "uniform", 100) for number in (1, 10))
figure, (a, b, c) = plt.subplots(1, 3, figsize=(14, 4.2))
for ax in (a, b):
    lines = ax.plot(ten.simulated.example, color="grey", lw=0.7)
    lines[0].set_label("The communities of one run")
    course(ax, whole, "C1", band=(25, 75))
    course(ax, ten, "C0", band=(25, 75))
a.set_title("(a) Mean and middle half of the runs")
b.set(title="(b) The start", xlim=(0, 100), ylim=(0, 100))
peak_times(c, ten, "C0")
c.set_title("(c) Peak times")
a.legend(loc="upper right")
c.legend()
paper.save(figure, 1)
paper.compare("One first case: share with no outbreak", 0.7, ten.simulated.spared.mean(), ".3f")
paper.compare(
    "One first case: sd of the peak day", "(eq. 12) 42.75", ten.simulated.peak_time.std(), ".1f"
)

# Figure 2: eight million people and 500 first cases, placed at random.
results = [split(8 * 10**6, 500, n, "random", runs) for n, runs in [(1, 20), (100, 200), (500, 40)]]
uniform = [split(8 * 10**6, 500, n, "uniform", runs) for n, runs in [(1, 2), (100, 2), (500, 40)]]
colours = "C1", "C0", "C3"
figure, axes = plt.subplots(2, 2, figsize=(11, 7.5))
for ax, letter, result, even, colour in zip(
    axes.flat[:3], "abc", results, uniform, colours, strict=True
):
    course(ax, result, colour)
    ax.set(title=f"({letter}) {name(result)}: mean and 95% of runs", ylim=(0, 430_000))
    peaks(axes[1, 1], result, even, colour)
axes[1, 1].set_title("(d) Peaks, in the same colours")
paper.save(figure, 2)

# Figure 3: one first case in each of 500 communities.
each = uniform[-1]
figure, (a, b) = plt.subplots(1, 2, figsize=(11, 4.2))
course(a, each, "C0")
peaks(b, each, each, "C0")
a.set_title("(a) One case in each of 500: mean and 95% of runs")
b.set(title="(b) Peaks", xlim=(0.8, 1.7))
paper.save(figure, 3)

# Figure 4: when the communities peak, and when the infected are back below 500.
figure, panels = plt.subplot_mosaic("ad;bd;cd", figsize=(11, 6.5))
for letter, result, colour in zip("abc", results, colours, strict=True):
    peak_times(panels[letter], result, colour)
    panels[letter].set(xlabel="", ylabel="Share")
    panels[letter].legend()
    ends = result.simulated.termination_time.times
    shares(panels["d"], ends, len(ends), np.arange(500, 800, 10), colour, name(result))
panels["a"].set_title("(a) Peak times, as shares of all communities")
panels["c"].set_xlabel("Day of a community's peak")
panels["d"].set(title="(b) Termination times", xlabel="Day", ylabel="Share of runs")
panels["d"].legend()
paper.save(figure, 4)

published = "5% (400,000)", "3% (260,000)", "1% (85,000)", "about 1%"
for result, value in zip([*results, each], published, strict=True):
    label = f"{name(result)}, {result.inputs['seeding']} seeding"
    share, formula = result.peak / result.population, result.formula_peak / result.population
    paper.compare(f"{label}: peak", value, f"{share:.2%} ({result.peak:,.0f})")
    paper.compare(f"{label}: equation 8", "", formula, ".4%")
    paper.compare(f"{label}: termination day", "", result.simulated.termination_time.mean(), ".0f")
