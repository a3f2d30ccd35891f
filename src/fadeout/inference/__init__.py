"""What the counts say about transmission."""
