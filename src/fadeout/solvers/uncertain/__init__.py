"""A model in doubt, solved draw by draw."""
