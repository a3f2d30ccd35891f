"""Simulation of renewal processes."""
