"""Inference from who infected whom."""
