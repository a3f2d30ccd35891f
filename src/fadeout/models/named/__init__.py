"""Named models. Each only builds a `Model`; periods are means, in days.

`r` is the reproduction number in a fully susceptible population, and `immune` is a count.
"""

from fadeout.models.named.papers import ebola, seairhd, seiahr
from fadeout.models.named.textbook import (
    birth_death,
    cholera,
    ross_macdonald,
    seir,
    sir,
    sir_with_births,
    sirs,
    sis,
)

__all__ = [
    "NAMED_MODELS",
    "birth_death",
    "cholera",
    "ebola",
    "ross_macdonald",
    "seairhd",
    "seiahr",
    "seir",
    "sir",
    "sir_with_births",
    "sirs",
    "sis",
]

NAMED_MODELS = {
    build.__name__: build
    for build in (
        birth_death,
        sis,
        sir,
        seir,
        seiahr,
        seairhd,
        ebola,
        sirs,
        sir_with_births,
        ross_macdonald,
        cholera,
    )
}
