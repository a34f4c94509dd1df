"""A module for each format, and `table.py`, which lists them all."""
