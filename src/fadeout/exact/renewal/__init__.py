"""Renewal processes, in whole days."""
