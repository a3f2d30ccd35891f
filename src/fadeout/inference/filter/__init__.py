"""The forecast's model, and the filters that infer its present state from counts."""
