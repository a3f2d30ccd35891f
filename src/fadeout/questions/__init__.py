"""One file per question: each picks a method and returns a result."""
