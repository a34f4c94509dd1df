"""ODES (Long and Hartman 2010): every maximal connected set of at least some edge density.

| module | job |
| --- | --- |
| `size_bounds` | What the density and the size alone rule out |
| `searching` | The phases of a search, from cutting a large network down to storing the sets |
| `search_graph`, `regions` | The graph as the search needs it, and its near-cliques |
| `shards` | Divide the search among tasks, and take back what they leave |
| `unlike`, `largest` | The short list, and the proof that its first set is the largest |
| `packed_sets` | Many sets in one array |
| `spilling` | Hold and sort the sets, on disk when they are many |
"""
