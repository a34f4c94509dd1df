"""ODES (Long and Hartman 2010): every maximal connected set of at least some edge density.

| module | job |
| --- | --- |
| `size_bounds` | What the density and the size alone rule out |
| `in_rounds` | Cut a large network down to where dense sets can be |
| `search_graph`, `regions` | The graph as the search needs it, and its near-cliques |
| `shards` | Divide the search among tasks, and take back what they leave |
| `spilling` | Hold and sort the sets, on disk when they are many |
"""
