"""One compartment model in several regions or age groups."""
