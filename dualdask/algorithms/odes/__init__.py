"""ODES (Long and Hartman 2010): every maximal connected set of at least some edge density.

| module | job |
| --- | --- |
| `question` | The public function |
| `bounds` | What the density and the size alone rule out |
| `in_rounds` | Cut a large network down to where dense sets can be |
| `search_graph`, `regions` | The graph as the search needs it; its near-cliques, which are taken whole |
| `shards` | Deal the search to tasks, and take back what they leave |
| `buffer` | Hold and sort the sets, on disk when they are many |
"""
