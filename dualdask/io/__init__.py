"""Tables in and files out. Knows formats and no algorithm. Private: import from `dualdask`."""
