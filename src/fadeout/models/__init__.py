"""What spreads. No solvers."""
