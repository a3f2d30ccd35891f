"""Distributions of times and of counts: what every method returns."""
