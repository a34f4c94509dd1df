"""The full list of sets: shared among tasks, stored as it grows, and cut by limits."""
