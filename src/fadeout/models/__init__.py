"""What spreads. No solvers."""

from fadeout.models.named import birth_death, ebola, seairhd, seiahr, seir, sir, sis

__all__ = ["birth_death", "ebola", "seairhd", "seiahr", "seir", "sir", "sis"]
