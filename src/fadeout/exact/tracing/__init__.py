"""Isolation and contact tracing, as a branching process."""
