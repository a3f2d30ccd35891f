"""What spreads. No solvers."""

from fadeout.models.named import (
    birth_death,
    cholera,
    ebola,
    ross_macdonald,
    seairhd,
    seiahr,
    seir,
    sir,
    sir_with_births,
    sirs,
    sis,
)

__all__ = [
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
