"""Laws that are computed, not sampled."""
