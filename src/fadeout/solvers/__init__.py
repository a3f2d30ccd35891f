"""One interface to every kind of model. `registry.solver_for` is the only way in."""
