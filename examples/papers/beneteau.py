"""Bénéteau et al. (2021): dates of origin and end, Figures 1 to 4 and S3 to S9.

Figure S3, and the fitted COVIDSIM of Figure 1, need France's daily deaths in hospital, from the
folder given as --data.
"""

import math
import warnings

import matplotlib.pyplot as plt
import numpy as np
from common import Paper
from matplotlib.dates import DateFormatter

import fadeout as fo

paper = Paper("beneteau", __doc__)
RUNS = paper.size(10_000, 2000)
MODELS = fo.beneteau2021()
ONE_CASE = MODELS["renewal"]
DEATHS = {"threshold": 100, "of": "deaths", "reached": "2020-03-23", "seed": 1}
R0, LOCKDOWN = 3.02, 0.243
CONTACTS = paper.size([LOCKDOWN, 0.267, 0.29, 0.31], [LOCKDOWN])  # from 11 May, day 55
SPREAD = {"No superspreading": math.inf, "Superspreading": 0.16}
DAYS_EARLIER = {"17 February": 29, "3 March": 14, "17 March": 0}
LEVELS = [0.001, 0.025, 0.25, 0.5, 0.75, 0.975, 0.995]


def interval(law, shift=0):
    return "{:.0f} [{:.0f}, {:.0f}]".format(*law.quantile([0.5, 0.025, 0.975]) + shift)


def origins(number, title, models, published, runs=RUNS):
    """Draw the date of the first case under each model, and print the days to 100 deaths."""
    result = fo.compare_origins(models, runs=runs, **DEATHS)
    figure, ax = plt.subplots(figsize=(9, 1.8 + 0.45 * len(models)))
    result.plot(ax)
    figure.suptitle(title)
    paper.save(figure, number)
    for name, value in published.items():
        paper.compare(f"Figure {number}: days, {name}", value, interval(result.origins[name].days))
    return result.origins


def with_interval(estimate, form, scale=None):
    values = (estimate.value, estimate.low, estimate.high)
    return "{} [{}, {}]".format(*(format(x * scale if scale else x, form) for x in values))


def compare_covidsim(fit):
    """With Sofonea et al. (2021). Returns the fitted model before the lockdown, with no date."""
    start, r, contact = fit.estimates.values()
    paper.compare("COVIDSIM: start", "20 Jan [12, 28]", with_interval(start, "%d %b"))
    paper.compare("COVIDSIM: R0", "2.99 [2.59, 3.39]", with_interval(r, ".2f"))
    paper.compare(
        "COVIDSIM: % of R0 in lockdown", "24 [21, 27]", with_interval(contact, ".1f", 100)
    )
    return fit.model.with_values({"r": r.value, "start": None})


# Figure S3
fitted = {}
if deaths := paper.file("series/france_covid_hospital_deaths_2020.csv", "Figure S3"):
    options = {"until": "2020-05-11", "likelihood": "poisson", "smooth": 7, "method": "mean-path"}
    rates = ["start", *paper.size(["epsilon", "gamma"], []), "contact@2020-03-17"]
    figure, ax = plt.subplots(figsize=(8, 4.5))
    for name, free, observed, aic, style in [
        ("SEAIRHD", rates, "D", 1324, ":"),
        ("SEAIRH4D", rates, "D", 730, "--"),
        ("COVIDSIM", ["start", "r", "contact@2020-03-17"], "deaths", 461, "C3-"),
    ]:
        starts = paper.size(8, 1)
        with warnings.catch_warnings():  # that the fits are poor, which is what the figure shows
            warnings.simplefilter("ignore", fo.FadeoutWarning)
            fit = fo.fit(MODELS[name], deaths, free, observed=observed, starts=starts, **options)
        table = fit.to_pandas().set_index("date")
        ax.plot(table["expected"], style, lw=2, label=f"{name}, AIC {fit.aic:,.0f}")
        paper.compare(f"Figure S3: AIC, {name}", aic, fit.aic, ".0f")
        if name == "SEAIRHD" and not paper.small:
            for key, value in zip(free, ("2020-01-22", 0.415, 0.653, LOCKDOWN), strict=True):
                estimate = fit.estimates[key]
                label = f"Table S1: {key}" + ("" if estimate.determined else " (not determined)")
                paper.compare(label, value, estimate.value, "" if key == "start" else ".3f")
        if name == "COVIDSIM":
            fitted["COVIDSIM, fitted"] = compare_covidsim(fit)
    ax.plot(table["observed"], "k.", ms=4, label="Deaths in hospital")
    ax.set(ylabel="Deaths a day, 7-day mean", title="Best fits to France's first wave")
    ax.set_xlim(np.datetime64("2020-03-01"), np.datetime64("2020-05-13"))
    ax.xaxis.set_major_formatter(DateFormatter("%d %b"))
    ax.legend()
    paper.save(figure, "S3")

# The origin: Figures 1 and S4 to S6
published = {"renewal": "67 [62, 79]", "superspreading": "64 [54, 85]", "SEAIRHD": "63 [56, 76]"}
chosen = paper.size(MODELS, {name: MODELS[name] for name in [*published, "COVIDSIM"]}) | fitted
found = origins(1, "One imported case", chosen, published, paper.size(None, RUNS))
for name, value in {"renewal": "7%", "superspreading": "75%"}.items():
    paper.compare(f"Figure 1: runs that die out, {name}", value, found[name].died_out, ".1%")
for name in ("SEAIRHD", "COVIDSIM", *fitted):
    paper.compare(f"Figure 1: days, deterministic {name}", 63, found[name].deterministic_days)

intervals = {f"sd {sd} days": fo.Delay.weibull(4.8, sd, "up") for sd in (1.53, 2.3, 3.07)}
figure, ax = plt.subplots(figsize=(7, 4))
for (name, delay), marker in zip(intervals.items(), "os^", strict=True):
    ax.plot(range(1, 16), np.r_[delay.pmf, np.zeros(16)][1:16], marker=marker, label=name)
ax.set(xlabel="Days since infection", ylabel="Probability", xticks=range(1, 16))
ax.set_title("Weibull serial intervals of mean 4.8 days, rounded up")
ax.legend()
paper.save(figure, "S4")
models = {name: ONE_CASE.with_values({"interval": delay}) for name, delay in intervals.items()}
origins("S5", "The spread of the serial interval", models, {"sd 1.53 days": 72, "sd 3.07 days": 64})

models = {
    f"{cases} a day for {days} days" if days > 1 else f"{cases} on one day": ONE_CASE.with_values(
        {"history": [cases], "seeds": dict.fromkeys(range(1, days), cases)}
    )
    for cases in (1, 5)
    for days in (1, 5, 30)
}
published = {
    "5 on one day": "60 [57, 64]",
    "1 a day for 5 days": "62 [59, 66]",
    "5 a day for 30 days": "51",
}
origins("S6", "Several imported cases", models, published)

# The end. The paper does not give its starting incidence. Here the epidemic grows at the model's
# own rate until the lockdown, and one figure is fitted: 500 infections on 11 May.
GROWTH = fo.growth_rate(ONE_CASE)
SHAPE = np.exp(GROWTH * np.arange(-20, 1))
large = fo.Renewal(R0 * LOCKDOWN, ONE_CASE.interval, np.round(1e9 * SHAPE))
ON_17_MARCH = 1e9 * 500 / fo.simulate(large, 1, seed=1, times=[55], until=55)["incidence"].item()


def lockdown(contact=LOCKDOWN, dispersion=math.inf, earlier=0, lifted=None):
    """Day 0 is the start of the lockdown. After 55 days the contact rate is `contact`."""
    steps = {0: R0 * LOCKDOWN, 56: R0 * contact} | ({lifted: R0} if lifted else {})
    history = np.round(ON_17_MARCH * math.exp(-GROWTH * earlier) * SHAPE)
    return fo.Renewal(fo.Schedule(steps), ONE_CASE.interval, history, dispersion)


def to_20_cases(model):
    return fo.time_to_threshold(model, 20, runs=RUNS, seed=1).first


def violins(title, groups, shift=0):
    """For each group, the law of a time at each contact rate, `shift` days later."""
    figure, ax = plt.subplots(figsize=(9, 5))
    width = 0.85 / len(groups)
    for index, (name, laws) in enumerate(groups.items()):
        for column, law in enumerate(laws):
            x = column + width * (index - (len(groups) - 1) / 2)
            first, low, lower, median, upper, high, last = law.quantile(LEVELS) + shift
            days, reach = np.arange(first, last + 1), max((upper - lower) // 6, 1)
            half = law.cdf(days - shift + reach) - law.cdf(days - shift - reach - 1)
            half *= 0.47 * width / half.max()
            label = None if column else name
            ax.fill_betweenx(days, x - half, x + half, color=f"C{index}", alpha=0.7, label=label)
            ax.vlines([x, x], [low, lower], [high, upper], "k", lw=[1, 5])
            ax.plot(x, median, "o", mfc="w", mec="k", ms=5)
    ax.set_xticks(range(len(CONTACTS)), [f"{c}\nR = {R0 * c:.2f}" for c in CONTACTS])
    ax.set(xlabel="Contact rate after the first 55 days", ylabel="Days since the lockdown began")
    ax.set(title=f"{title}: median, 50% and 95% intervals")
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    return figure, ax


# Figure 2. The paper's τ is the day after the last infection.
laws = {name: [fo.extinction_time(lockdown(c, k)) for c in CONTACTS] for name, k in SPREAD.items()}
figure, ax = violins("Time to extinction", laws, shift=1)
last_days = []
for contact in CONTACTS:  # from Table S1's first case on 22 January, 55 days before the lockdown
    model = fo.models.seairhd(contact=fo.Schedule({0: 1, 55: LOCKDOWN, 110: contact}))
    daily = fo.mean_field(model, range(2000))["total_cases"].diff()
    last_days.append(daily[daily >= 1].index[-1] + 1 - 55)
ax.plot(last_days, "D", color="C5", mec="k", label="Deterministic SEAIRHD: under one case a day")
ax.legend(loc="upper left")
paper.save(figure, 2)
for name, value in zip(SPREAD, ("187 [161, 241]", "167; 97.5%: 217"), strict=True):
    paper.compare(f"Figure 2: extinction, {name.lower()}", value, interval(laws[name][0], 1))

# Figures 3, 4, S8 and S9, with the published results at full lockdown for each start
for number, time, spread, published in [
    (3, fo.extinction_time, "Superspreading", ("97.5%: 126", "97.5%: 178", None)),
    ("S8", fo.extinction_time, "No superspreading", ("97.5%: 144", "97.5%: 199", None)),
    (4, to_20_cases, "Superspreading", ("13 [4, 27]", "97.5%: 82", "108 [98, 122]")),
    ("S9", to_20_cases, "No superspreading", (None, None, None)),
]:
    what, shift = ("20 cases a day", 0) if time is to_20_cases else ("extinction", 1)
    laws = {
        start: [time(lockdown(c, SPREAD[spread], earlier)) for c in CONTACTS]
        for start, earlier in DAYS_EARLIER.items()
    }
    figure, ax = violins(f"Time to {what}, {spread.lower()}", laws, shift)
    ax.legend(title="Lockdown from", loc="upper left")
    paper.save(figure, number)
    for start, value in zip(laws, published, strict=True):
        if value:
            label = f"Figure {number}: {what}, lockdown from {start}"
            paper.compare(label, value, interval(laws[start][0], shift))

# Figure S7. The paper counts a day without a case, which is not yet extinction.
figure, axes = plt.subplots(1, 2, figsize=(10, 4.8), sharey=True)
days, extensions = np.arange(1, 321), paper.size([15, 90, 120, 150, 180, 210], [210])
for ax, (name, k) in zip(axes, SPREAD.items(), strict=True):
    risk = fo.rebound_risk(lockdown(0.267, k), R0, days=320)
    ax.plot(risk.days, 1 - risk.risks, "k--", label="No second wave if lifted that day")
    for extra, colour in zip(extensions, plt.cm.viridis(np.linspace(0, 0.9, 6)), strict=False):
        model = lockdown(0.267, k, lifted=56 + extra)
        runs = fo.simulate(model, RUNS, seed=1, times=days, until=320, stop_above=10**6)
        quiet = (runs["incidence"] == 0).mean("run")
        ax.plot(days, quiet, color=colour, label=f"No case that day, extension of {extra} days")
    ax.set(xlabel="Days since 17 March", title=name, xlim=(55, 320))
axes[0].set_ylabel("Probability")
figure.suptitle("A contact rate of 0.267 from 11 May, and then no control")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
paper.save(figure, "S7")
