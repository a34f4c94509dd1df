"""A module for each format. `table.py` lists them all, and `recognition.py` chooses among them."""
