"""Making networks. Private: import from `dualdask`."""
