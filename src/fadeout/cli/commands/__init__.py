"""One file for each command, which parses, asks and prints."""
