"""The page of `fadeout serve`. It turns its controls into a command, and shows the result."""
