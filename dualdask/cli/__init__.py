"""Arguments and printing. Every command is a call of the Python API."""
