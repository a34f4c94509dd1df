"""The multiplier that hash tables and random numbers share."""

GOLDEN = -0x61C8864680B583EB
"""2**64 over the golden ratio, as an int64. It is odd, so a product loses no bit."""
