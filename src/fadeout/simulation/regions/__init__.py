"""Simulation of a Metapopulation."""
