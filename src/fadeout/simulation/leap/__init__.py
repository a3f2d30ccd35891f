"""Simulation in leaps of many events."""
