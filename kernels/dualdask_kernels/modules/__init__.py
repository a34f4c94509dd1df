"""Modules: the evidence for each pair of nodes, a partition of them, and overlapping borders."""
