"""Exact simulation, one event and one run at a time."""
