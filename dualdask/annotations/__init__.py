"""What an answer's ids mean: readable names, and the known sets that each set is rich in."""
