"""Isolation and contact tracing."""
