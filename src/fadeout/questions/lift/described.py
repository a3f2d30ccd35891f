"""Which question of lifting some controls call for."""

from collections.abc import Sequence
from typing import Any

from fadeout.core.errors import InputError
from fadeout.core.messages import Note
from fadeout.core.schedule import Schedule
from fadeout.core.types import DayLike
from fadeout.questions.lift.comparison import ControlComparison, compare_controls
from fadeout.questions.lift.rebound import Rebound, rebound_risk

_FOR_ONE_CONTROL = ("after", "days", "lift_day", "major_outbreak", "end_by", "confidence", "method")


def lift_of(
    source: Any,
    r_control: Sequence[float | Schedule],
    starts: Sequence[DayLike] | None,
    **options: Any,
) -> Rebound | ControlComparison:
    """`compare_controls` where there are several, or a day to start; otherwise `rebound_risk`."""
    if len(r_control) < 2 and starts is None:
        return rebound_risk(source, r_control=r_control[0] if r_control else None, **options)
    needless = [name for name in _FOR_ONE_CONTROL if name in options]
    if needless:
        raise InputError(Note("lift.needless_in_comparison", name=needless[0]))
    if not r_control:
        raise InputError(Note("lift.no_controls"))
    return compare_controls(source, r_control, starts or [0], **options)
