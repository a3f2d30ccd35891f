"""From a file or a frame to a table of cells, and from cells to numbers and dates."""
