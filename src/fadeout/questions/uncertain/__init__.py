"""Doubt about parameters."""
