"""An estimate and its interval."""

from dataclasses import dataclass
from typing import Any

from fadeout.core.dates import Day


@dataclass(frozen=True)
class Estimate:
    """A fitted value and its interval.

    Attributes
    ----------
    value : float or date
        The best fit. It is a day for "start".
    low, high : float or date
        The ends of the profile likelihood interval.
    determined : bool
        False if the interval reaches the limit of the search or the model, or for a fitted
        parameter or delay spans over a factor of ten. An end may then be only that of the search.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.Estimate(1.5, low=1.2, high=1.9).to_dict()
    {'value': 1.5, 'low': 1.2, 'high': 1.9, 'determined': True}
    """

    value: float | Day
    low: float | Day
    high: float | Day
    determined: bool = True

    def to_dict(self) -> dict[str, Any]:
        """The four fields by name."""
        return dict(vars(self))
