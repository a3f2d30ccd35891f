"""Whether the end may be declared, and if not, when. Every output words this one decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

from fadeout.core.dates import Day
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule, described_value

Status: TypeAlias = Literal[
    "in_doubt", "too_early", "growing", "ongoing", "waiting", "wait_over", "clear"
]
STATUSES: tuple[Status, ...] = get_args(Status)  # the first that applies is given


@dataclass(frozen=True)
class Verdict:
    """Whether the end of an outbreak may be declared, as a forecast's `verdict` gives it.

    Attributes
    ----------
    status : str
        The first of these that applies.

        - "in_doubt": the file could hide a recent case.
        - "too_early": the record is too short to judge.
        - "growing": cases are rising.
        - "ongoing": the last serial interval, or the last period, had a local case.
        - "waiting": the rule's wait, or the incubation of someone exposed, has not run out. With
          no rule, the confidence is not yet reached.
        - "wait_over": the rule's wait has run out, but the risk is above the one accepted.
        - "clear": every wait has run out, and both "no further case" and "no further
          transmission" reach the first confidence asked for.
    declare_on : date, int or None
        The first day from `as_of` on which it would be "clear" if no case comes. None in the first
        three states, while another case is all but certain, and if no wait gives the confidence.
    reasons : tuple of Note
        All that stands in the way, or else why it is clear.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> days = pd.date_range("2024-03-01", periods=20)
    >>> cases = pd.Series([1, 3, 2, 1] + [0] * 16, days, name="cases")
    >>> verdict = fo.forecast(cases, (4.7, 2.9), r=0.5, wait=28).verdict
    >>> print(verdict.status, verdict.declare_on)
    waiting 2024-04-01
    """

    status: Status
    declare_on: Day | None
    reasons: tuple[Note, ...]

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name."""
        return dict(vars(self))


def if_r(held: float | Schedule) -> Note:
    """The condition of a what-if."""
    code = "verdict.if_r_in_steps" if isinstance(held, Schedule) else "verdict.if_r"
    return Note(code, r=described_value(held))


@dataclass(frozen=True)
class Obstacle:
    """What rules out a declaration today, whatever the model's chances.

    days: until it has passed, if no case comes; None if no wait is known to remove it.
    """

    status: Status
    reason: Note
    days: int | None = None


def days_to_pass(obstacles: Sequence[Obstacle]) -> int | None:
    """Until all of them have passed; None if one has no such day."""
    days = [each.days for each in obstacles if each.days is not None]
    return max(days, default=0) if len(days) == len(obstacles) else None


@dataclass(frozen=True)
class RiskLeft:
    """The chance of another case in the quiet spell that follows a `day`, if none comes before it.

    outside: its part from outside; None in the plain model. transmission: the chance that anyone
    is infected in that spell, counted or not.
    """

    day: Day
    total: float
    outside: float | None
    transmission: float

    @property
    def this_outbreak(self) -> float | None:
        """The part that is not from outside."""
        return None if self.outside is None else max(self.total - self.outside, 0.0)

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, with `this_outbreak`."""
        return vars(self) | {"this_outbreak": self.this_outbreak}
