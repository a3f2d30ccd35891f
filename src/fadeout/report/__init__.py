"""Words and pictures for results. Computes nothing."""
