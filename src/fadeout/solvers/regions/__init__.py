"""The solver of a `Metapopulation`."""
