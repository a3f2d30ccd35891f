"""Exact simulation of many runs at once, in generated vector code."""
