"""The answer, its independent check and its files. Private: import from `dualdask`."""
