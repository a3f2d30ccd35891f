"""From the cells of a table to entries, for each layout, under options that are settled."""
