"""Random streams and variates for compiled code."""
