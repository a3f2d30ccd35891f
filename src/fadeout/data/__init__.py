"""Files and frames, read into Counts. No models, no solvers."""
