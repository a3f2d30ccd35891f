"""Random streams, kernels and the runner."""
