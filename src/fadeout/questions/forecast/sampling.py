"""Whether the Monte Carlo error of the figures that are sampled could change the words."""

from collections.abc import Iterable

from fadeout.core.laws.errors import chance_error
from fadeout.core.laws.time import TimeDistribution
from fadeout.core.messages import Note
from fadeout.inference.filter.tuning import LIKELY_END

ALL_BUT_IMPOSSIBLE = 0.05  # with a lower chance of being over, nothing rests on no further case
WORD_BOUNDS = (ALL_BUT_IMPOSSIBLE, 0.35, 0.65, 0.95)  # the chances at which the words change
NEAR_BOUND = ("forecast.over_near_bound", "forecast.end_near_bound")
_NOISY = 0.01  # a larger standard error shows that a few draws carry all the weight


def sampling_notes(law: TimeDistribution, confidence: Iterable[float]) -> tuple[Note, ...]:
    """For a chance within two standard errors of a bound that decides what is said."""
    over, ends, notes = law.cdf(0), law.probability, []
    error = chance_error(law, over)
    bound = min([*WORD_BOUNDS, *confidence], key=lambda each: abs(each - over))
    if error > _NOISY:
        notes.append(Note("forecast.noisy", error=error))
    elif abs(over - bound) < 2 * error:
        notes.append(Note("forecast.over_near_bound", chance=over, error=error, bound=bound))
    if abs(ends - LIKELY_END) < 2 * (error := chance_error(law, ends)):
        notes.append(Note("forecast.end_near_bound", chance=ends, error=error, bound=LIKELY_END))
    return tuple(notes)
