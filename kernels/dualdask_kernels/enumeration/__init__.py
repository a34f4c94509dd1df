"""Maximal cliques and dense sets, and their overlaps."""
