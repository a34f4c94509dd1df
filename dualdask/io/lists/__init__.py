"""Small files that go with a network: lists of nodes, their names, and known sets of them."""
