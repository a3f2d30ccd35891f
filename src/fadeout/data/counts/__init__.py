"""From a table to counts by date, with every row accounted for."""
