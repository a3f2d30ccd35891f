"""From a source to counts: stages propose readings, and one resolver chooses among them."""
