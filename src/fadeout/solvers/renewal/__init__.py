"""The solver of a `Renewal`."""
