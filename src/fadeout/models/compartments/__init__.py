"""Compartment models: transitions, their rates, and the files that hold them."""
