"""Text formats that list edges line by line, so that tasks can read a file in pieces."""
