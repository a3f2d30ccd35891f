"""How long an endemic infection lasts, in words and as curves."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fadeout.exact.endemic.trough import has_first_wave
from fadeout.questions.persistence.community import YEAR
from fadeout.questions.persistence.stay import Persistence
from fadeout.report.briefing import Briefing
from fadeout.report.models import described
from fadeout.report.words import figure, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _unit(days: float) -> tuple[float, str]:
    return (YEAR, "years") if days > 2 * YEAR else (1, "days")


def _method(result: Persistence) -> str:
    details = result.details
    if result.method == "exact":
        return (
            f"Method: exact, on a box of {details['states']:,} states with "
            f"{details['edge_mass']:.1g} of the probability on its edge."
        )
    return (
        f"Method: simulation of {details['copies']:,} copies with seed {result.seed}"
        f"{', with splitting' if details['splitting'] else ''}; {details['extinctions']:,} died "
        "out and were restarted from the living."
    )


def _first_wave(result: Persistence) -> list[str]:
    if (trough := result.first_trough) is None:
        too_large = has_first_wave(result.sampler.level)
        return ["Whether it survives its first wave could not be simulated."] if too_large else []
    error = f" (standard error {100 * trough.standard_error:.2g} points)"
    return [
        f"From the model's start, a first wave takes off with probability "
        f"{percent(trough.take_off)}. If it does, infection fades out in the trough after it with "
        f"probability {percent(trough.fade_out)}{error if trough.standard_error else ''}."
    ]


def brief(result: Persistence) -> Briefing:
    size, unit = _unit(result.mean_time)
    mean, findings = result.mean_time / size, []
    error = f" (standard error {figure(result.standard_error / size, 2)})"
    answer = "Once settled, infection lasts too long to compute: in effect, for ever."
    if math.isfinite(mean):
        answer = (
            f"Once settled, infection lasts {figure(mean)} {unit} on average"
            f"{error if result.standard_error else ''}."
        )
        findings.append(
            f"The chance that it dies out within a year is {percent(result.time.cdf(YEAR))}. "
            f"Half of such epidemics are over within {figure(mean * math.log(2))} {unit}."
        )
    findings.append(
        f"While it lasts, {figure(result.infected.mean())} are infected on average, standard "
        f"deviation {figure(result.infected.std())}."
    )
    assumptions = [*described(result.settings.model), "No infection is imported.", _method(result)]
    if period := result.sampler.level.period:
        assumptions.append(f"The figures are means over the cycle of {period:.4g} days.")
    findings += _first_wave(result)
    return Briefing("Persistence", answer, findings, None, assumptions, result.notes)


def draw(result: Persistence, ax: "Axes") -> "Axes":
    from fadeout.report import figures

    lasting, infected = figures.panels(ax, 2)
    size, unit = _unit(result.mean_time)
    days = np.linspace(0, 4 * min(result.mean_time, 1e280), 200)
    lasting.plot(days / size, result.time.sf(days), lw=2)
    name = figures.literal(result.settings.model.name)
    lasting.set(title=f"Persistence: {name}", xlabel=f"{unit.capitalize()} after it has settled")
    lasting.set_xlim(0, days[-1] / size)
    figures.probability_axis(lasting, "Still present")
    masses = result.to_pandas()
    infected.fill_between(masses["count"], masses["pmf"], step="mid")
    infected.set(xlabel="People infected, while it lasts", ylabel="Probability", ylim=(0, None))
    return lasting
