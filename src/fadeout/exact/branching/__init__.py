"""Branching processes in continuous time, in which each case acts alone."""
