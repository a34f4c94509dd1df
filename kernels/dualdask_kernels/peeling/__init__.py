"""Cores, greedy peeling and the minimum cuts of the densest subgraph."""
