"""The SIS logistic epidemic in the limits of Brightwell, House and Luczak (2018)."""

import math
from dataclasses import asdict, dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from fadeout.core import checks
from fadeout.core.arrays import Array
from fadeout.core.caveats import warn
from fadeout.core.errors import InputError, MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.moments import NO_MEAN, Known
from fadeout.core.laws.time import TimeDistribution, tails_from_log_cdf
from fadeout.core.types import Number, Numbers
from fadeout.exact.numerics.gumbel import gumbel_law
from fadeout.exact.one_step.rates import line_of
from fadeout.models.compartments.model import Model

FORMS = {
    "general": "Theorem 1.1 and equation 1.7",
    "fixed-share": "equation 1.5",
    "high-start": "equation 1.6",
    "low-start": "equation 1.8",
    "small-start": "equation 2.5",
    "from-prevalence": "equation 9.2",
}
_LARGE = 10.0  # what stands in for "tends to infinity"; its inverse, for "tends to 0"


@dataclass(frozen=True)
class Logistic:
    """The SIS epidemic in the large-population limits of Brightwell, House and Luczak (2018).

    Infection occurs at rate λ I (1 - I/N), and recovery at rate μ I, so R is λ/μ. For exact
    answers, pass `fadeout.models.sis` to `extinction_time` or `total_cases`.

    Parameters
    ----------
    population : int
        N.
    infection_rate, recovery_rate : float
        λ and μ, a day.
    infected : int
        I on day 0.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.Logistic(1_000_000, infection_rate=0.1, recovery_rate=0.2, infected=1000).regime
    'subcritical'
    >>> endemic = fo.Logistic(1000, infection_rate=0.2, recovery_rate=0.1, infected=10)
    >>> round(endemic.prevalence(365))  # N (1 - 1/R)
    500
    """

    population: int
    infection_rate: float
    recovery_rate: float
    infected: int

    def __post_init__(self) -> None:
        population = checks.count("population", self.population, least=1)
        checked = {
            "population": population,
            "infection_rate": checks.number("infection_rate", self.infection_rate, least=0),
            "recovery_rate": checks.number("recovery_rate", self.recovery_rate, above=0),
            "infected": checks.count("infected", self.infected, most=population),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def regime(self) -> str:
        """Critical where |1 - R| √N is at most 1, and barely to one side of it up to 10."""
        if abs(self._distance) <= 1:
            return "critical"
        side = "subcritical" if self._distance > 0 else "supercritical"
        return side if abs(self._distance) >= _LARGE else f"barely {side}"

    @property
    def guide_time(self) -> float:
        """When the logistic solution falls to 1/(1 - R) infected; 0 if it starts below that."""
        self._require_decline()
        threshold = 1 / self._margin
        if self.infected <= threshold:
            return 0.0
        crowding = math.log1p(self._crowding(threshold)) - math.log1p(self._crowding(self.infected))
        return (math.log(self.infected / threshold) + crowding) / self._decline

    @overload
    def prevalence(self, times: Number) -> float: ...
    @overload
    def prevalence(self, times: Numbers) -> Array: ...
    def prevalence(self, times: ArrayLike) -> Any:
        """The number infected by the logistic differential equation, in any regime.

        Parameters
        ----------
        times : float or array
            Days from 0. A number gives a float, and an array an array.
        """
        days = checks.array("times", times)
        if (days < 0).any():
            raise InputError("times cannot be negative. Give days from 0 on.")
        if self.infected == 0:
            return np.zeros(days.shape)[()]
        rate, pressure = abs(self._decline), self.infection_rate * self.infected / self.population
        if rate == 0:
            return self.infected / (1 + pressure * days)
        fading, elapsed = np.exp(-rate * days), -np.expm1(-rate * days) / rate
        if self._decline > 0:
            return self.infected * fading / (1 + pressure * elapsed)
        return self.infected / (fading + pressure * elapsed)

    def extinction_time(self, form: str = "general") -> TimeDistribution:
        """A limit distribution of the extinction time, in days.

        Parameters
        ----------
        form : str
            Which of the paper's limits: "general" (Theorem 1.1), "fixed-share" (equation 1.5),
            "high-start" (1.6), "low-start" (1.8), "small-start" (2.5) or "from-prevalence" (9.2).

        Raises
        ------
        MethodError
            If nobody is infected, or if R is not below 1 and the form is not "small-start".

        Warns
        -----
        FadeoutWarning
            If the parameters are outside the limit's range.
        """
        checks.choice("form", form, FORMS)
        if form != "small-start":
            self._require_decline()
        if self.infected == 0:
            raise MethodError(
                "Nobody is infected, so no limit distribution holds. Use the method 'exact'."
            )
        fields = self._fields(FORMS[form], self._unmet(form))
        fields["details"]["form"] = form
        if form == "small-start":
            return self._small_start(fields)
        if form == "from-prevalence":
            return TimeDistribution(
                tails=tails_from_log_cdf(self._log_cdf_from_prevalence),
                density=self._density_from_prevalence,
                scale=self.guide_time + 1 / self._decline,
                **fields,
            )
        crowding = self._crowding(self.infected)
        if form == "high-start" and crowding == 0:
            raise MethodError("The form 'high-start' needs transmission. Use the form 'general'.")
        divisor = {"high-start": crowding, "low-start": 1.0}.get(form, 1 + crowding)
        location = math.log(self.infected * self._margin / divisor) / self._decline
        return gumbel_law(location, self._decline, **fields)

    def total_cases(self) -> CountDistribution:
        """New infections until extinction, for R below 1: the mean of Theorem 7.1.

        Its `std` is only an upper bound, from equation 7.2.
        """
        self._require_decline()
        crowding, r = self._crowding(self.infected), 1 - self._margin
        saturation = math.log1p(crowding) / crowding if crowding else 1.0
        mean = self.infected * (saturation / self._margin - 1)
        bound = 2 * min(r * self.infected / self._margin, self.population) / self._margin**2
        fields = self._fields("Theorem 7.1", self._unmet("general"))
        fields["notes"] += (
            "The standard deviation is an upper bound (equation 7.2), not an estimate. "
            "The method 'exact' gives its value.",
        )
        fields["details"] |= {"std_is_upper_bound": True, "variance_bound": bound}
        return CountDistribution(moments=Known(max(mean, 0), math.sqrt(bound)), **fields)

    @property
    def _decline(self) -> float:
        return self.recovery_rate - self.infection_rate

    @property
    def _margin(self) -> float:
        """1 - R."""
        return self._decline / self.recovery_rate

    @property
    def _distance(self) -> float:
        """1 - R in widths of the critical window, rounded so that a boundary is met exactly."""
        return round(self._margin * math.sqrt(self.population), 9)

    def _crowding(self, infected: float) -> float:
        """How much the lack of susceptibles adds to the decline, relative to μ - λ."""
        return self.infection_rate * infected / (self._decline * self.population)

    def _require_decline(self) -> None:
        if self._decline <= 0:
            raise MethodError(
                f"This limit needs R below 1, and R is {1 - self._margin:g}. "
                "Use the method 'exact'."
            )

    def _unmet(self, form: str) -> list[str]:
        """The conditions of a limit that these parameters are far from, each with its value."""
        start = self.infected * abs(self._margin)
        large, small = {}, {}
        if form == "small-start":
            small = {"|1 - R| I": start, "I/√N": self.infected / math.sqrt(self.population)}
            large = {"I": float(self.infected)} if self.infected > 1 else {}
        else:
            large = {"(1 - R) √N": self._distance, "(1 - R) I": start}
        if form in ("high-start", "low-start"):
            wanted = large if form == "high-start" else small
            wanted["R I/((1 - R) N)"] = self._crowding(self.infected)
        return [
            f"{name} is {value:.3g} and should be at least {_LARGE:g}"
            for name, value in large.items()
            if round(value, 9) < _LARGE
        ] + [
            f"{name} is {value:.3g} and should be at most {1 / _LARGE:g}"
            for name, value in small.items()
            if round(value, 9) > 1 / _LARGE
        ]

    def _fields(self, source: str, unmet: list[str]) -> dict[str, Any]:
        notes: tuple[str, ...] = ()
        if unmet:
            notes = (f"The limit is out of its range: {'; '.join(unmet)}. Use the method 'exact'.",)
            warn(notes[0])
        source = f"Brightwell, House and Luczak (2018), {source}"
        return {
            "method": "asymptotic",
            "inputs": asdict(self),
            "notes": notes,
            "details": {"source": source, "regime": self.regime},
        }

    def _log_cdf_from_prevalence(self, times: Array) -> Array:
        return np.asarray(-self._margin * self.prevalence(times))

    def _density_from_prevalence(self, times: Array) -> Array:
        infected = self.prevalence(times)
        fall = infected * (self._decline + self.infection_rate * infected / self.population)
        return np.asarray(self._margin * fall * np.exp(-self._margin * infected))

    def _small_start_log_cdf(self, times: Array) -> Array:
        scale, single = self.infected / self.recovery_rate, self.infected == 1
        ratio = scale / np.maximum(times, 1e-100 * scale)
        return np.asarray(-np.log1p(ratio) if single else -ratio)

    def _small_start_density(self, times: Array) -> Array:
        scale, single = self.infected / self.recovery_rate, self.infected == 1
        ratio = scale / (times + scale if single else np.maximum(times, 1e-100 * scale))
        return np.asarray(ratio**2 / scale * (1 if single else np.exp(-ratio)))

    def _small_start(self, fields: dict[str, Any]) -> TimeDistribution:
        """exp(-I/μt), or μt/(1 + μt) from one case. Neither has a finite mean."""
        fields["notes"] += (
            "This limit has no finite mean. The method 'exact' gives the true one.",
        )
        return TimeDistribution(
            tails=tails_from_log_cdf(self._small_start_log_cdf),
            density=self._small_start_density,
            moments=NO_MEAN,
            scale=self.infected / self.recovery_rate,
            **fields,
        )


def logistic(model: Model) -> Logistic:
    """The parameters of a model that is the SIS logistic chain, however it is written."""
    line = line_of(model)
    far = float(max(line.ceiling, 2))
    up, down = line.rates(np.array([1.0, far]), checked=False)
    with np.errstate(all="ignore"):  # infections per case fall in a straight line, to 0 at N
        slope = (up[0] - up[1] / far) / (far - 1)
        population = np.round(1 + up[0] / slope) if up.any() else line.ceiling
    if max(line.start, 1) <= population <= line.ceiling and down[0] > 0:
        infection, recovery = float(up[0] + slope), float(down[0])
        levels = np.geomspace(1, population, 512), np.linspace(1, population, 512)
        probes = np.concatenate(levels).round()
        up, down = line.rates(probes, checked=False)
        if math.isclose(infection, recovery, rel_tol=1e-14):  # R = 1, but for rounding
            infection = recovery
        expected = infection * (1 - probes / population)
        if np.allclose(up / probes, expected, rtol=0, atol=1e-12 * infection) and np.allclose(
            down / probes, recovery, rtol=1e-12, atol=0
        ):
            return Logistic(int(population), infection, recovery, line.start)
    raise MethodError(
        "The model is not the SIS logistic epidemic, with infection at rate λ I (1 - I/N) and "
        "recovery at rate μ I. Use the method 'exact'."
    )
