"""Array types."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


def frozen(values: ArrayLike, dtype: Any = float) -> Array:
    """A read-only copy, for the fields of frozen values."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
