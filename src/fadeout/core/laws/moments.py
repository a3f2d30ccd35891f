"""A distribution's mean and standard deviation, where they are known in advance."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Known:
    """Stands in for the function that would compute them."""

    mean: float
    std: float

    def __call__(self) -> tuple[float, float]:
        return self.mean, self.std


NO_MEAN = Known(math.inf, math.inf)
