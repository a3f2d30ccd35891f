"""The solver of a `Model`."""
