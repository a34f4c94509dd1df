"""Node deletion and local search for the densest connected subgraph."""
