"""The kinds of model."""

from typing import (
    TypeAlias,
)

from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.models.tracing import Tracing
from fadeout.models.uncertain import Uncertain

AnyModel: TypeAlias = Model | Renewal | Metapopulation | Tracing | Uncertain
