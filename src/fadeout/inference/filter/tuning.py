"""Every constant of the forecast: two fitted sets, from `fitted.toml`, and the fixed choices.

Spans of time are in serial intervals unless their name says days.
"""

import math
import tomllib
from dataclasses import KW_ONLY, dataclass, fields, replace
from importlib import resources
from typing import Any

from fadeout.core import checks
from fadeout.core.limits import TEN_YEARS

# What is forecast
QUIET_SPELL = 6  # without a case: an outbreak has ended when such a spell begins
LIKELY_END = 0.7  # an end that is less likely than this gets no date
MAY_GROW, SOON = 0.25, 20  # nor does one whose R is above 1 with this chance, unless it comes soon
ENDEMIC_SPAN, ENDEMIC_SHARE = 80, 0.8  # endemic: cases in this share of the last so many
LONGEST_WAIT = 60  # for a declaration
SCORED_AHEAD = 8  # the chance of an end has been scored this far ahead, so no later one is dated
LONGEST_DAYS = TEN_YEARS  # nothing is followed further

# The record; those that find faults in it are in inference/record.py
STEP = 0.4  # counts are summed over steps of about this length, in which R holds still
NEARLY_A_STEP = 0.75  # a period longer than this share of a step is a step of its own
GRID_WINDOW = 40  # before the last case; earlier counts enter only through the place's history
HISTORY = 300  # before that window
HISTORY_PRIOR = (2, 10)  # a place with no history has cases in 2 intervals of 10
RECENT_GAP = 3  # a count that is missing so lately may hide a chain
SURPRISE = 1e-4  # the chance that a count is unrelated to the model, so that none decides alone
JUMPS = 0.01  # the rate at which a drifting R starts afresh, so that a lockdown can be followed
LEAST_CLUSTERING = 1e-6  # keeps the negative binomial's formulas clear of 0/0

# Other places, and imports
ELSEWHERE_MEMORY = 0.6  # cases elsewhere are averaged over this long
TREND_MEMORY = 2.5  # and their trend compares that average with one over this long
TREND_FLOOR = 2  # cases an interval, added to both, so that a few cases make no trend
MOST_GROWTH = 100  # a trend that is carried on multiplies the cases by this at most
IMPORT_MEMORY = 1  # the recent rate of imports is their average over this long
IMPORT_STRETCH, IMPORT_FADE = 10, 3  # it fades, this slowly, to the lowest of three such stretches

# The grid, in standard deviations of log R and of the log outside rate
R_POINTS, R_RANGE = 61, (0.01, 15)  # R covers this range, but reaches no further than
R_LOWEST, R_HIGHEST = (-3.5, -2), (2, 6.5)  # these bounds allow
OUTSIDE_AXIS = (-2.6, 4.0, 12)

# Hidden infections
HIDDEN_WINDOW = 8  # before the last case; earlier counts are left to the grid
FINE_STEP = 0.05  # where R is given, there are few cells, and steps can be this short
SHORTEST_DELAYS = 0.1  # a delay is shortened by the mean of this share of it,
WITHIN_STEP = 0.25  # and by this share of a step after its first day, but at most by its mean
FOLLOWED, NEARLY_ALL = 0.95, 0.99  # covariances reach over these shares of intervals and of delays,
MOST_FOLLOWED = 48  # but over no more steps than this
LONG_STEP, LONG_AFTER = 1.2, 3  # steps are this long once so many such are past with no case
STRIDE, STRIDE_WITH_R = 1.2, 20  # the recursion takes two or three times so long a quiet spell
SETTLED = 0.997  # a step with this share of its cases in is not filtered again on a later day
WIDE_DELAY = 0.75  # a delay with a larger standard deviation makes the moments unsure
STRAINED = 4, 8  # between these hazards of the quiet days, the moments take over from the recursion
MOST_WEIGHT = 4  # of a path, over the median's
PATHS = 512  # of R, along which the recursion is run
LEAST_COMPLETE = 0.1  # a count that is less complete is scaled up as if it were this
FAR_OFF = 0.03, 0.3  # the share of delayed counts that are; their squared coefficient of variation

# The future
FAR_FROM_OVER = 0.02  # below this chance of being over, runs are long, and half as many are made
FEWEST_DRAWS, DRAWS_IN_ALL = 128, 200_000  # for each of many regions, and over all of them

_FITTED = tomllib.loads(resources.files(__package__).joinpath("fitted.toml").read_text("utf-8"))
_CONTAINED = _FITTED["contained"]


@dataclass(frozen=True)
class Tuning:
    """The forecast's constants. The defaults are those of a contained outbreak.

    Rates and spans of time are by the serial interval. Spreads are standard deviations of a
    logarithm, and a drift is how far that logarithm moves in one serial interval.

    Parameters
    ----------
    r_prior, r_spread : float
        R's median and spread where the counts say nothing. R drifts back to them.
    drift, future_drift : float
        R's drift in the past, and in the time ahead.
    stray, stray_wait : float
        The chance that a missed chain brings a case after the last one, and the mean wait for it.
    noise : float
        The coefficient of variation of a day's count, beyond that of chance alone.
    clustering : float
        How far the variance of a small count exceeds its mean, as a share of that mean.
    outside, outside_spread, outside_drift : float
        The median rate of cases from outside, its spread, and its drift. 0 means contained.
    history_power : float
        That rate grows as this power of how often the place had cases in the distant past.
    elsewhere_power, elsewhere_floor, elsewhere_scale : float
        It also grows as ((floor + recent cases elsewhere) / scale) ** power.
    elsewhere_trend : float
        Log R rises by this much for each unit of the growth rate elsewhere.
    elsewhere_carry : float
        How long the trend elsewhere carries on.
    imports_go_on : float
        The share of the imports that the record leads one to expect that do come.
    lookahead : float
        How far the future is followed. An outbreak that has not ended by then counts as going on.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.Tuning(stray=0.05).contained
    True
    """

    r_prior: float = _CONTAINED["r_prior"]
    r_spread: float = _CONTAINED["r_spread"]
    drift: float = _CONTAINED["drift"]
    future_drift: float = _CONTAINED["future_drift"]
    stray: float = _CONTAINED["stray"]
    stray_wait: float = _CONTAINED["stray_wait"]
    noise: float = _CONTAINED["noise"]
    _: KW_ONLY
    clustering: float = _CONTAINED["clustering"]
    outside: float = _CONTAINED["outside"]
    outside_spread: float = _CONTAINED["outside_spread"]
    outside_drift: float = _CONTAINED["outside_drift"]
    history_power: float = _CONTAINED["history_power"]
    elsewhere_scale: float = _CONTAINED["elsewhere_scale"]
    elsewhere_power: float = _CONTAINED["elsewhere_power"]
    elsewhere_floor: float = _CONTAINED["elsewhere_floor"]
    elsewhere_trend: float = _CONTAINED["elsewhere_trend"]
    elsewhere_carry: float = _CONTAINED["elsewhere_carry"]
    imports_go_on: float = _CONTAINED["imports_go_on"]
    lookahead: float = _CONTAINED["lookahead"]

    def __post_init__(self) -> None:
        for field in fields(self):
            least, most = RANGES[field.name]
            checks.number(field.name, getattr(self, field.name), least=least, most=most)

    @property
    def contained(self) -> bool:
        """Whether no infection comes from outside."""
        return not self.outside

    def to_dict(self) -> dict[str, Any]:
        """The constants by name."""
        return dict(vars(self))


RANGES = {
    "r_prior": (0.01, 20),
    "r_spread": (0.01, 2),
    "drift": (0, 2),
    "future_drift": (0, 2),
    "stray": (0, 0.99),
    "stray_wait": (0.1, 20),
    "noise": (0, 2),
    "clustering": (0, 20),
    "outside": (0, 100),
    "outside_spread": (0, 4),
    "outside_drift": (0, 2),
    "history_power": (0, 4),
    "elsewhere_scale": (1e-3, 1e6),
    "elsewhere_power": (0, 1),
    "elsewhere_floor": (1e-3, 100),
    "elsewhere_trend": (0, 10),
    "elsewhere_carry": (0.1, 1000),
    "imports_go_on": (0, 1),
    "lookahead": (1, 1000),
}
OPEN = Tuning(**_FITTED["open"])
CONTAINED = Tuning()
# With R given, nothing is assumed that was not asked for.
PLAIN = Tuning(stray=0, noise=0)


def given_dispersion(tuning: Tuning, dispersion: float | None) -> Tuning:
    """Clusters stand for superspreading, so a dispersion that is given takes their place."""
    return tuning if dispersion is None else replace(tuning, clustering=0)


def forgetting(drift: float, spread: float, generation: float) -> float:
    """The daily rate at which a drifting logarithm returns to its median."""
    return (drift / spread) ** 2 / 2 / generation if spread else 0.0


def jumping(tuning: Tuning, generation: float) -> float:
    """The daily rate at which R has jumped. A jump cannot be foreseen, so the future has none."""
    return JUMPS / generation if tuning.drift else 0.0


def r_axis(tuning: Tuning) -> tuple[float, float, int]:
    """The grid's lowest and highest scores for R, and their number."""
    low, high = (math.log(r / tuning.r_prior) / tuning.r_spread for r in R_RANGE)
    return (
        min(max(low, R_LOWEST[0]), R_LOWEST[1]),
        min(max(high, R_HIGHEST[0]), R_HIGHEST[1]),
        R_POINTS,
    )


def step_days(generation: float, period: int = 1, length: float = STEP) -> int:
    """The length of a step: whole periods."""
    return period * max(round(length * generation / period), 1)


def spell_days(generation: float, period: int = 1) -> int:
    """The quiet spell that ends an outbreak: whole periods, so that the counts can show it."""
    # Rounding the mean undoes the hair's breadth that putting it in whole days adds.
    return period * math.ceil(QUIET_SPELL * round(generation, 1) / period - 1e-9)


def lookahead_days(tuning: Tuning, generation: float, r_held: bool) -> int:
    """An R that is held can take as long to end a large epidemic as containment can."""
    reach = max(tuning.lookahead, CONTAINED.lookahead) if r_held else tuning.lookahead
    return min(math.ceil(reach * generation), LONGEST_DAYS)
