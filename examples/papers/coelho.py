"""Coelho et al. (2020): elimination after containment, Figures 2 to 5 and Tables 2 to 6.

The paper does not give the recovery rate of the asymptomatic. The default of `seiahr` is inferred
from its Tables 2 to 4.
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from common import Paper

import fadeout as fo

paper = Paper("coelho", __doc__)
RUNS = paper.size(10_000, 200)
OUTBREAK = 100  # new infections; the paper does not say what counts as one
town = partial(fo.models.seiahr, population=5000)


def sir_dies_out(r, infected):
    """Whittle's formula, which is exact for birth and death with any infectious period."""
    return fo.extinction_probability(fo.models.birth_death(r, 20, infected))


def dies_out(r, infected, exposed=0, asymptomatic=0):
    """The paper's equation 7: the line of each case dies out on its own."""
    q = fo.extinction_probability_by_type(town(r, infected=1, population=10**9))
    return q["I"] ** infected * q["E"] ** exposed * q["A"] ** asymptomatic


def share_without_outbreak(model):
    runs = fo.simulate(model, RUNS, seed=1, stop_cases=OUTBREAK)
    return float((runs["reason"] == "extinct").mean())


# Figure 2: the share shielded is the share by which R falls
figure, (apart, together) = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
days = np.linspace(0, 9, paper.size(73, 7))
for ax, label, window in [
    (apart, "Starts on day 1", {"quarantine_start": 1}),
    (apart, "Ends on day 1", {"quarantine_end": 1}),
    (together, "From day 1 to day 6", {"quarantine_start": 1, "quarantine_end": 6}),
]:
    model = town(1, infected=1, population=10**9, quarantine=0.3, **window)
    ax.plot(days, [1 - fo.reproduction_number(model, day) for day in days], label=label)
    ax.set(xlabel="Day", ylim=(-0.01, 0.37))
    ax.legend(loc="upper center", ncols=2)
apart.set_ylabel("Share in quarantine, χ(t)")
figure.suptitle("Quarantine of 30% of the susceptible")
paper.save(figure, 2)

# Figures 3 and 4: 55 days of containment
contained = town(1.7, infected=2, quarantine=0.99, quarantine_start=50, quarantine_end=105)
days = np.arange(801)
figure, axes = plt.subplots(2, figsize=(8, 6))
mean = fo.mean_field(contained, days)[["E", "I", "A", "H"]]
mean.columns = ["Exposed", "Symptomatic", "Asymptomatic", "In hospital"]
for ax, last, title in zip(axes, (200, 800), ("Containment", "The second wave"), strict=True):
    ax.axvspan(50, 105, color="0.92", label="Containment")
    mean.loc[:last].plot(ax=ax, style=["C0-", "C1--", "C3-.", "k:"], lw=2, legend=False)
    ax.set(xlabel="Day", ylabel="People", title=title)
axes[1].legend()
figure.suptitle("Deterministic SEIAHR: R₀ = 1.7, two cases among 5,000")
paper.save(figure, 3)

runs = fo.simulate(contained, 10, seed=1, times=days)
figure, ax = plt.subplots(figsize=(8, 4.5))
ax.axvspan(50, 105, color="0.92", label="Containment")
infected, wave = runs["E"] + runs["I"] + runs["A"], runs["total_cases"] >= OUTBREAK
for chosen, label, colour in [(wave, "Second wave", "C1"), (~wave, "Eliminated", "C0")]:
    lines = ax.plot(days, infected[chosen].T, color=colour, lw=1)
    plt.setp(lines[:1], label=f"{label}: {len(lines)} of 10")
ax.set_yscale("symlog", linthresh=10)
ax.set_yticks(ticks := [0, 5, 10, 30, 100, 300], map(str, ticks))
ax.set(xlabel="Day", ylabel="Infected (E + I + A)", title="Ten stochastic runs", ylim=(-0.3, 600))
figure.legend(loc="outside lower center", ncols=3)
paper.save(figure, 4)
ends = fo.simulate(contained, RUNS, seed=1, stop_cases=OUTBREAK)["extinction_time"]
for label, gone in {"by day 105": ends <= 105, "with no second wave": ends.notnull()}.items():
    paper.compare(f"Figure 4: eliminated {label}", "3 of 10", float(gone.mean()), ".0%")

# Figure 5
figure, axes = plt.subplots(1, 2, figsize=(9, 4), sharey=True, gridspec_kw={"wspace": 0.06})
rs, cases = np.linspace(1.02, 3, paper.size(34, 3)), np.arange(1, 11)
for ax, title, chance in zip(axes, ("SIR", "SEIAHR"), (sir_dies_out, dies_out), strict=True):
    from_one = np.array([chance(r, infected=1) for r in rs])  # each case's line ends on its own
    image = ax.pcolormesh(rs, cases, from_one ** cases[:, None], vmin=0, vmax=1)
    ax.set(xlabel="R after containment", title=title, yticks=cases)
axes[0].set_ylabel("Symptomatic cases left, I₀")
figure.colorbar(image, ax=axes, label="Probability of elimination")
paper.save(figure, 5)

# Tables 2 to 4: for each R and (I, E, A), the published simulation, SEIAHR and SIR
TABLES = {
    (2, 2.5): {
        (1, 0, 0): "0.47 0.45 0.40",
        (2, 0, 0): "0.22 0.20 0.16",
        (3, 0, 0): "0.10 0.09 0.06",
        (4, 0, 0): "0.024 0.04 0.025",
        (5, 0, 0): "0.005 0.01 0.01",
    },
    (3, 1.7): {
        (1, 0, 0): "0.63 0.64 0.58",
        (2, 0, 0): "0.43 0.41 0.33",
        (3, 0, 0): "0.25 0.26 0.19",
        (4, 0, 0): "0.18 0.17 0.11",
        (5, 0, 0): "0.10 0.10 0.06",
    },
    (4, 1.1): {
        (1, 0, 0): "0.91 0.92 0.90",
        (2, 0, 0): "0.82 0.86 0.82",
        (3, 0, 0): "0.75 0.79 0.75",
        (1, 1, 1): "0.71 0.76",
        (4, 0, 0): "0.69 0.73 0.68",
        (1, 3, 0): "0.66 0.69",
        (5, 0, 0): "0.63 0.68 0.62",
    },
}
for (table, r), rows in TABLES.items():
    for (i, e, a), published in rows.items():
        start = {"infected": i, "exposed": e, "asymptomatic": a}
        found = [share_without_outbreak(town(r, **start)), dies_out(r, **start)]
        found += [] if e else [sir_dies_out(r, i)]
        label = f"Table {table}: R {r}, I E A {i} {e} {a}: simulated, SEIAHR, SIR"
        paper.compare(label, published, " ".join(f"{chance:.3f}" for chance in found))

for i, immune, published in [
    (10, 0, 0.35),
    (10, 0.1, 0.60),
    (10, 0.2, 0.82),
    (10, 0.3, 0.93),
    (15, 0.3, 0.91),
    (20, 0.3, 0.88),
    (45, 0.3, 0.78),
]:
    share = share_without_outbreak(town(1.1, infected=i, immune=5000 * immune))
    paper.compare(f"Table 5: I₀ {i}, {immune:.0%} immune", f"{published:.2f}", share, ".2f")

# Table 6 gives no R and no horizon. These are Table 5's R, and the runs that end within a year.
for immune, row in {
    0: ("149 [38, 325]", "105 [17, 313]", "36 [1, 185]"),
    0.2: ("145 [32, 333]", "99 [15, 313]", "36 [1, 201]"),
    0.4: ("147 [34, 301]", "103 [15, 308]", "37 [1, 216]"),
}.items():
    for i, published in zip((10, 5, 1), row, strict=True):
        runs = fo.simulate(town(1.1, infected=i, immune=5000 * immune), RUNS, seed=1, until=365)
        ends = runs["extinction_time"].to_series()
        found = f"{ends.mean():.0f} [{ends.quantile(0.025):.0f}, {ends.quantile(0.975):.0f}]"
        paper.compare(f"Table 6: days to the end, I₀ {i}, {immune:.0%} immune", published, found)
