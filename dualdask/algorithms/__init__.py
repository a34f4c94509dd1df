"""One module or package per question. Private: import from `dualdask`."""
