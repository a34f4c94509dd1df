"""Check what a search claims before its answer is returned, and raise if that is false."""
