"""From a specification to a posterior: `infer` takes the route that the specification names."""
