"""Values that every other layer shares. No models."""
