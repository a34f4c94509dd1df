"""Random copies of a network: with some edges dropped, or with their ends swapped."""
