"""Fitting curves to counts."""
