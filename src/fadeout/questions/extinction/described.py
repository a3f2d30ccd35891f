"""Which question of extinction a described model calls for."""

from typing import Any, Unpack

from fadeout.core.arguments import argument
from fadeout.core.errors import InputError
from fadeout.core.result import Result
from fadeout.core.types import Method
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.questions.extinction.overview import extinction, extinction_sweep
from fadeout.questions.models.description import ModelDescription
from fadeout.solvers.sampling import SamplingOptions


def extinction_of(
    description: ModelDescription, method: Method, compare: bool, **options: Unpack[SamplingOptions]
) -> Result:
    """A table against a range, the regions' times, or else the one population's."""
    if description.ranges:
        if len(description.ranges) > 1 or compare:
            raise InputError(
                f"A table runs over one range, without {argument('compare')}. Keep one of them."
            )
        ((name, values),) = description.ranges.items()
        return extinction_sweep(
            lambda x: description.build(**{name: x}), name, values, method, **options
        )
    model: Any = description.build()
    if not isinstance(model, Metapopulation):
        return extinction(model, method, compare=compare, **options)
    from fadeout.questions.extinction.regions import regional_extinction  # loads more of SciPy

    return regional_extinction(model, method, compare=compare, **options)
